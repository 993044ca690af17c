"""Inputs, and rows for an empty core, that are likely to show a fault."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tcamgen.compiler.api import program
from tcamgen.design.commands import pack
from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.design.matching.codec import Codec
from tcamgen.design.types import FieldType
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import ALPHABETS
from tcamgen.readers.queries.inputs import Batch, bits_array

_MOST_FIELDS, _MOST_CORNERS = 12, 4  # whose neighbours are tried, for one row


class Trial(NamedTuple):
    """Inputs, and how many of the rows that any input can reach they do reach."""

    batch: Batch
    rows_hit: int
    rows_reachable: int


def _nans(type_: FieldType) -> list[int]:
    sign, infinity = type_.size >> 1, type_.raw(type_.missing - 1)
    quiet = infinity | 1 << type_.mantissa_bits - 1
    return [quiet, sign | quiet, infinity + 1, type_.size - 1]


def _specials(type_: FieldType) -> list[int]:
    """Zero, infinity and the least number with each sign, and some NaNs."""
    magnitudes = (0, type_.raw(type_.missing - 1), 1)
    return [bits | sign for bits in magnitudes for sign in (0, type_.size >> 1)] + _nans(type_)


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
    """The rows in use, less those with a condition that nothing meets."""
    return {k: row for k, row in design.conditions.items() if not any(a.is_empty for a in row.values())}


def _corner_keys(rows: list[Conditions], sizes: list[int], rng: random.Random) -> Iterator[list[int]]:
    for row in rows:
        for end in (0, 1):
            corner = [end * (size - 1) for size in sizes]
            for k, accept in row.items():
                corner[k] = accept.corners[-end][end]
            yield corner
        base = [key_inside(row[k], rng) if k in row else rng.randrange(n) for k, n in enumerate(sizes)]
        yield base
        for k in rng.sample(sorted(row), min(len(row), _MOST_FIELDS)):
            yield from ([*base[:k], key, *base[k + 1 :]] for key in keys_near(row[k], sizes[k], rng))


def random_keys(rows: list[Conditions], sizes: list[int], rng: random.Random) -> list[int]:
    """Each field as some row wants it, or anything."""
    donors = [rng.choice(rows) if rows and rng.random() < 0.7 else {} for _ in sizes]
    return [
        key_inside(row[k], rng) if k in row else rng.randrange(size)
        for k, (row, size) in enumerate(zip(donors, sizes))
    ]


def _raw(codec: Codec, key: int, rng: random.Random, vary: bool) -> int:
    if codec.takes_words:
        symbols = ALPHABETS[codec.scenario.inputs]
        word = f"{key:0{codec.field.q}b}"[::-1]
        if vary:
            word = "".join(rng.choice(symbols) if rng.random() < 0.3 else bit for bit in word)
        return pack(word, codec.scenario.inputs)
    if codec.type.is_float and vary and rng.random() < 0.15:
        return rng.choice(_specials(codec.type))
    if codec.type.is_float and key >= codec.type.missing:
        return rng.choice(_nans(codec.type))
    return codec.type.raw(key)


def batch_of(
    design: Design, exact: Sequence[Sequence[int]], varied: Sequence[Sequence[int]], rng: random.Random
) -> Batch:
    """Keys as raw bits. The `varied` ones also get don't-cares and special floats."""
    tried = [(keys, vary) for vary, some in ((False, exact), (True, varied)) for keys in some]
    return [
        bits_array([_raw(codec, keys[k], rng, vary) for keys, vary in tried], codec.type.bits)
        for k, codec in enumerate(design.shape.codecs)
    ]


def derive_inputs(design: Design, count: int = 500, seed: int = 0) -> Batch:
    """Each row's corners and their neighbours, then `count` random inputs with missing values."""
    rng, codecs = random.Random(seed), design.shape.codecs
    rows, sizes = list(matchable_rows(design).values()), [codec.domain for codec in codecs]
    corners = list(dict.fromkeys(map(tuple, _corner_keys(rows, sizes, rng))))
    batch = batch_of(design, corners, [random_keys(rows, sizes, rng) for _ in range(count)], rng)
    if design.shape.bare and codecs[0].key_is_rails:
        # Only a don't-care input gets past a reject state.
        words = [word.replace("*", "0").replace("r", "*") for word in design.words if word]
        extra = [pack(word, "ternary") for word in (*words, "*" * design.cells)]
        return [bits_array([*batch[0].tolist(), *extra], codecs[0].type.bits)]
    return batch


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


def with_random_rows(design: Design) -> Design:
    """An empty core with random rows, since it would otherwise pass by never matching."""
    shape, rng = design.shape, random.Random(0)
    symbols = ALPHABETS[shape.hardware.states]
    symbols = symbols.replace("r", "") if shape.hardware.inputs == "binary" else symbols
    rows: list[object] = [
        "".join(rng.choices(symbols, k=design.cells))
        if shape.bare
        else [_random_function(field, rng) for field in shape.fields]
        for _ in range(design.rows)
    ]
    return program(design, rows, payloads=[rng.getrandbits(shape.payload_bits) for _ in rows])
