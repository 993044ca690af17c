"""Makes inputs that are likely to show a fault: keys in and around rows, and rows for an empty core."""

import random
from collections.abc import Iterator

from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import ALPHABETS

from ..api import program

_MOST_CORNERS = 4  # The neighbours of at most this many corners of a condition are tried.


def key_inside(accept: Accept, rng: random.Random) -> int:
    choice = rng.randrange(len(accept.corners))
    low, high = accept.corners[choice]
    if choice < len(accept.ranges.spans):
        return rng.randint(low, high)
    return low | rng.getrandbits(high.bit_length()) & (high ^ low)


def keys_near(accept: Accept, size: int, rng: random.Random) -> Iterator[int]:
    for low, high in rng.sample(accept.corners, min(len(accept.corners), _MOST_CORNERS)):
        yield from (key for key in (low - 1, low, high, high + 1) if 0 <= key < size)
    for value, mask in accept.patterns[:_MOST_CORNERS]:
        yield value ^ rng.choice([1 << k for k in range(mask.bit_length()) if mask >> k & 1])


def matchable_rows(design: Design) -> dict[int, Conditions]:
    """Returns the rows in use, except those with a condition that no key meets."""
    return {k: row for k, row in design.conditions.items() if not any(a.is_empty for a in row.values())}


def random_keys(rows: list[Conditions], sizes: list[int], rng: random.Random) -> list[int]:
    """Returns a key for each field, either from inside some row or at random."""
    donors = [rng.choice(rows) if rows and rng.random() < 0.7 else {} for _ in sizes]
    return [
        key_inside(row[k], rng) if k in row else rng.randrange(size)
        for k, (row, size) in enumerate(zip(donors, sizes))
    ]


def _random_function(field: Field, rng: random.Random) -> Function:
    family = rng.choice(field.family.split("-"))
    if family == "any":
        return Function.from_table(f"{rng.getrandbits(field.q) | 1:0{field.q}b}")
    low, high = sorted(rng.randrange(field.q) for _ in range(2))
    return (
        Function.interval(field.q, low, high)
        if family == "interval"
        else getattr(Function, family)(field.q, low)
    )


def with_random_rows(design: Design, most: int | None = None) -> Design:
    """Fills an empty core with random rows. An empty core would pass by never matching."""
    shape = design.shape
    rng = random.Random(0)
    symbols = ALPHABETS[shape.hardware.states]
    symbols = symbols.replace("r", "") if shape.hardware.inputs == "binary" else symbols
    rows: list[object] = [
        "".join(rng.choices(symbols, k=design.cells))
        if shape.bare
        else [_random_function(field, rng) for field in shape.fields]
        for _ in range(min(design.rows, most or design.rows))
    ]
    return program(design, rows, payloads=[rng.getrandbits(shape.payload_bits) for _ in rows])
