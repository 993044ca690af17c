"""Makes inputs that are likely to show a fault."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tcamgen.compiler.checking.random_inputs import key_inside, keys_near, matchable_rows, random_keys
from tcamgen.design.commands import pack
from tcamgen.design.conditions import Conditions
from tcamgen.design.design import Design
from tcamgen.design.matching.codec import Codec
from tcamgen.design.types import FieldType
from tcamgen.encodings.symbols import ALPHABETS
from tcamgen.readers.queries.inputs import Batch, bits_array

_MOST_FIELDS = 12  # For one row, the neighbours of at most this many fields are tried.


class Trial(NamedTuple):
    """Some inputs, with a count of the reachable rows that they reach."""

    batch: Batch
    rows_hit: int
    rows_reachable: int


def _nans(type_: FieldType) -> list[int]:
    sign = type_.size >> 1
    infinity = type_.raw(type_.missing - 1)
    quiet = infinity | 1 << (type_.mantissa_bits - 1)
    return [quiet, sign | quiet, infinity + 1, type_.size - 1]


def _specials(type_: FieldType) -> list[int]:
    """Returns zero, infinity and the least number with each sign, and some NaNs."""
    magnitudes = (0, type_.raw(type_.missing - 1), 1)
    return [bits | sign for bits in magnitudes for sign in (0, type_.size >> 1)] + _nans(type_)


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
    """Turns keys into raw bits. The `varied` keys also get don't-cares and special floats."""
    tried = [(keys, vary) for vary, some in ((False, exact), (True, varied)) for keys in some]
    return [
        bits_array([_raw(codec, keys[k], rng, vary) for keys, vary in tried], codec.type.bits)
        for k, codec in enumerate(design.shape.codecs)
    ]


def derive_inputs(design: Design, count: int = 500, seed: int = 0) -> Batch:
    """Returns each row's corners and their neighbours, then `count` random inputs with missing values."""
    rng = random.Random(seed)
    codecs = design.shape.codecs
    rows = list(matchable_rows(design).values())
    sizes = [codec.domain for codec in codecs]
    corners = list(dict.fromkeys(map(tuple, _corner_keys(rows, sizes, rng))))
    batch = batch_of(design, corners, [random_keys(rows, sizes, rng) for _ in range(count)], rng)
    if design.shape.bare and codecs[0].key_is_rails:
        # Only a don't-care input gets past a reject state.
        words = [word.replace("*", "0").replace("r", "*") for word in design.words if word]
        extra = [pack(word, "ternary") for word in (*words, "*" * design.cells)]
        return [bits_array([*batch[0].tolist(), *extra], codecs[0].type.bits)]
    return batch
