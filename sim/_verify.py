"""Checks the Verilog and the image that are on disk against the golden model."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tcamgen.compiler import Design, load, pack
from tcamgen.compiler._field import Codec
from tcamgen.compiler._folder import StrPath, read_commands
from tcamgen.compiler._hidden import hidden_rows
from tcamgen.compiler._readers.queries import Batch, bits_array
from tcamgen.compiler._table import Accept
from tcamgen.compiler._types import FLOAT_MISSING
from tcamgen.encodings.symbols import ALPHABETS, from_rails

from ._golden import Golden
from ._results import pack_queries, unpack_results
from ._rtl import simulate, verilog_path

_NANS = (0x7FC0_0000, 0xFFC0_0000, 0x7F80_0001, 0xFFFF_FFFF)
_FLOAT_SPECIALS = (0, 0x8000_0000, 0x7F80_0000, 0xFF80_0000, 1, 0x8000_0001, *_NANS)
_MOST_FIELDS, _MOST_CORNERS = 12, 4  # whose neighbours are tried, for one row


@dataclass(frozen=True)
class Verdict:
    """`mismatch` describes the first input on which the two differ, or is None."""

    inputs: int
    rows_hit: int
    rows_reachable: int
    mismatch: str | None


def _size(codec: Codec) -> int:
    if codec.field.method in ("compare", "series") and not codec.type.is_float:
        return codec.field.q
    return 1 << codec.field.q if codec.field.method == "word" else codec.type.size


def _inside(accept: Accept, rng: random.Random) -> int:
    choice = rng.randrange(len(accept.corners))
    low, high = accept.corners[choice]
    if choice < len(accept.ranges.spans):
        return rng.randint(low, high)
    return low | rng.getrandbits(high.bit_length()) & (high ^ low)


def _near(accept: Accept, size: int, rng: random.Random) -> Iterator[int]:
    for low, high in rng.sample(accept.corners, min(len(accept.corners), _MOST_CORNERS)):
        yield from (key for key in (low - 1, low, high, high + 1) if 0 <= key < size)
    for value, mask in accept.patterns[:_MOST_CORNERS]:
        yield value ^ rng.choice([1 << k for k in range(mask.bit_length()) if mask >> k & 1])


def _keys(design: Design, rng: random.Random, count: int) -> Iterator[list[int]]:
    sizes = list(map(_size, design._shape.codecs))
    rows = [row for row in design._conditions.values() if not any(a.is_empty for a in row.values())]
    for row in rows:
        for end in (0, 1):
            corner = [end * (size - 1) for size in sizes]
            for k, accept in row.items():
                corner[k] = accept.corners[-end][end]
            yield corner
        base = [_inside(row[k], rng) if k in row else rng.randrange(n) for k, n in enumerate(sizes)]
        yield base
        for k in rng.sample(sorted(row), min(len(row), _MOST_FIELDS)):
            yield from ([*base[:k], key, *base[k + 1 :]] for key in _near(row[k], sizes[k], rng))
    for _ in range(count):  # each field as some row wants it, or anything
        donors = [rng.choice(rows) if rows and rng.random() < 0.7 else {} for _ in sizes]
        yield [
            _inside(row[k], rng) if k in row else rng.randrange(size)
            for k, (row, size) in enumerate(zip(donors, sizes))
        ]


def _raw(codec: Codec, key: int, rng: random.Random, vary: bool) -> int:
    if codec.field.method == "word":
        symbols = ALPHABETS[codec.scenario.inputs]
        word = f"{key:0{codec.field.q}b}"[::-1]
        if vary:
            word = "".join(rng.choice(symbols) if rng.random() < 0.3 else bit for bit in word)
        return pack(word, codec.scenario.inputs)
    if codec.type.is_float and vary and rng.random() < 0.15:
        return rng.choice(_FLOAT_SPECIALS)
    if codec.type.is_float and key >= FLOAT_MISSING:
        return rng.choice(_NANS)
    return codec.type.raw(key)


def derive_inputs(design: Design, count: int = 500, seed: int = 0) -> Batch:
    """Each row's corners and their neighbours, then `count` random inputs with missing values."""
    rng, codecs = random.Random(seed), design._shape.codecs
    keys = list(dict.fromkeys(map(tuple, _keys(design, rng, 0))))
    tried = [(row, False) for row in keys]
    tried += [(tuple(row), True) for row in list(_keys(design, rng, count))[-count:]]
    if codecs[0].field.method == "word" and codecs[0].scenario.inputs != "binary":
        # Only a don't-care input gets past a reject state.
        words = [word.replace("*", "0").replace("r", "*") for word in design.words if word]
        extra = [pack(word, "ternary") for word in (*words, "*" * design.cells)]
    else:
        extra = []
    return [
        bits_array([_raw(codec, row[k], rng, vary) for row, vary in tried] + extra, codec.type.bits)
        for k, codec in enumerate(codecs)
    ]


def _reachable(design: Design) -> set[int]:
    """Rows that some input matches, less those that a single earlier row hides from `first`."""
    shape = design._shape
    if shape.fields[0].method == "word" and shape.hardware.inputs != "binary":
        return set(design._conditions)
    rows = {k: r for k, r in design._conditions.items() if not any(a.is_empty for a in r.values())}
    if shape.sums or {"vector", "count"} & set(shape.result_bits):
        return set(rows)
    hidden = hidden_rows(list(rows.values()))
    return {row for k, row in enumerate(rows) if k not in hidden}


def _shown(codec: Codec, raw: int) -> str:
    if codec.field.method == "word" and codec.scenario.inputs == "binary":
        return f"{raw:0{codec.field.q}b}"[::-1]
    if codec.field.method == "word":
        return from_rails(raw, codec.field.q)
    if codec.type.is_float:
        return f"{np.uint32(raw).view(np.float32):.9g}"
    return codec.type.show(raw ^ codec.type.offset)


def check(
    design: Design, folder: Path, sources: Sequence[Path], simulator: str | None, defines: Sequence[str] = ()
) -> Verdict:
    shape, batch, golden = design._shape, derive_inputs(design), Golden(design)
    commands = read_commands(folder / "image.hex", shape) if shape.programmable else []
    steps = [(commands, pack_queries(shape, batch))]
    (results,) = simulate(design, sources, steps, simulator=simulator, stalls=0.1, defines=defines)
    expected, got = golden(batch), unpack_results(shape, results)

    hit = np.zeros(shape.rows, bool)
    if shape.sums or {"vector", "count"} & set(expected) or "first" not in expected:
        for k in range(0, len(results), 1024):
            hit |= golden.matches([column[k : k + 1024] for column in batch]).any(axis=0)
    else:
        hit[expected["first"][expected["hit"]]] = True
    reachable, mismatch = _reachable(design), None
    wrong = [
        (int(rows[0]), name)
        for name in expected
        if len(rows := np.flatnonzero((expected[name] != got[name]).reshape(len(results), -1).any(axis=1)))
    ]
    if wrong:
        k, name = min(wrong)
        values = ", ".join(f"{c.field.name!r}: {_shown(c, int(x[k]))}" for c, x in zip(shape.codecs, batch))
        theirs, ours = (np.asarray(side[name][k]).astype(object).tolist() for side in (got, expected))
        mismatch = (
            f"for the input {{{values}}}, the Verilog gives {name} = {theirs}, and the golden model {ours}"
        )
    return Verdict(len(results), int(hit[sorted(reachable)].sum()), len(reachable), mismatch)


def verify(folder: StrPath, *, simulator: str | None = None) -> Verdict:
    """Simulates a folder's Verilog, programmed from its image.hex, on inputs derived from its rows."""
    design = load(folder)
    return check(design, Path(folder), [verilog_path(design, Path(folder))], simulator)
