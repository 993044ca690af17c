"""Lists the sizes past which tcamgen refuses at once. docs/formats.md lists them for users."""

from tcamgen.encodings.errors import InputError

FILE_BYTES = 256 * 2**20
FILE_LINES = 2**21
LINE_CHARACTERS = 16 * 2**20
NESTING = 64
ROWS = 2**18
CELLS = 2**16
ARRAY_CELLS = 2**28
FIELDS = 2**14
BINS = 2**14
ALTERNATIVES = 64
TREES = 2**15
SCORES = 2**10
DEPTH = 2**10
FIXED_DEPTH = 2**8
LATENCY = 2**16
PAYLOAD_BITS = 2**10
COUNTER_BITS = 64
STAMP_BITS = 16
WORD_BITS = 2**16  # This limits each value in Amaranth's netlist. There, all inputs together are one value.

# These are the limits of indexed storage.
INDEXED_ROWS = 2**21
INDEXED_WORDS = 2**23
INDEXED_LINES = 2**8
INDEXED_BINS = 2**18
SET_BINS = 2**12
SETS = 2**16
SYMMETRIC_DEPTH = 16
WALKERS = 2**14
CLOCKS = 2**16

TRY_FIT = "--fit with your board or chip looks for options that fit"


def check(what: str, value: int, most: int, least: int = 1) -> None:
    if not least <= value <= most:
        shown = f"{value:,}" if abs(value) < 10**30 else "more"
        raise InputError(f"{what} must be between {least:,} and {most:,}, not {shown}")


def check_size(what: str, value: int, most: int, least: int = 1) -> None:
    """Works as `check`, for a limit that another storage may not have."""
    if value > most:
        raise InputError(f"{what} must be between {least:,} and {most:,}, not {value:,}; {TRY_FIT}")
    check(what, value, most, least)


def check_word_width(bits: int) -> None:
    if bits > WORD_BITS:
        raise InputError(
            f"this design needs a word of {bits:,} bits, and Amaranth takes at most {WORD_BITS:,}; "
            f"it needs fewer cells in a row, fewer rows, or --storage indexed; {TRY_FIT}"
        )


def choose(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value[:40]!r}")
