"""A tree model as a Design: a row for each leaf, with its value rounded to a few bits."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from tcamgen.encodings.errors import InputError

from . import _limits
from ._design import Design, Image, Row, Units
from ._fitting import Room, Shortfalls, check_fields, choose_fields, encode_rows
from ._shape import Hardware, Shape, Slot, Sums
from ._table import Table
from ._trees import Leaf, Model, leaves_of
from ._types import FieldType


@dataclass(frozen=True)
class _Rounded:
    codes: list[list[list[int]]]  # by tree, leaf and score
    offsets: tuple[int, ...]
    units: Units
    score_bits: int


def _offsets(aims: list[Fraction], step: Fraction) -> tuple[Fraction, tuple[int, ...]]:
    """One bias, and whole steps from it that come as close to all the aims as they can."""
    phases = sorted(aim / step % 1 for aim in aims)
    gaps = zip(phases, [*phases[1:], phases[0] + 1])
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0])
    phase = (low + high + 1) / 2  # opposite the widest gap
    steps = [round(aim / step - phase) for aim in aims]
    return (min(steps) + phase) * step, tuple(n - min(steps) for n in steps)


def _round(model: Model, trees: list[list[Leaf]], leaf_bits: int) -> _Rounded:
    """Each tree is shifted to start at zero, and one scale makes the widest span `leaf_bits`.

    A tree with several scores has one shift for all, so that equal values stay equal.
    """
    lowest = [min(min(values) for _, values in leaves) for leaves in trees]
    highest = [max(max(values) for _, values in leaves) for leaves in trees]
    starts = list(map(Fraction, model.base))
    for tree, low in zip(model.trees, lowest):
        for score in tree.scores:
            starts[score] += Fraction(low)
    spread = max(starts) - min(starts)
    span = max(Fraction(high) - Fraction(low) for low, high in zip(lowest, highest))
    exact_scale = max((span or spread or Fraction(1)) / (2**leaf_bits - 1), spread / 2**48)
    scale = max(float(exact_scale), 1e-300)

    most, over, under = [0] * len(starts), [0.0] * len(starts), [0.0] * len(starts)
    codes = []
    for tree, leaves, low in zip(model.trees, trees, lowest):
        codes.append([[round((value - low) / scale) for value in values] for _, values in leaves])
        for j, score in enumerate(tree.scores):
            errors = [c[j] * scale + low - values[j] for c, (_, values) in zip(codes[-1], leaves)]
            over[score] += max(errors)
            under[score] += min(errors)
            most[score] += max(c[j] for c in codes[-1])

    # Where each score has trees of its own, its offset can centre their rounding errors.
    centred = len(starts) > 1 and all(len(tree.scores) == 1 for tree in model.trees)
    aims = [s - Fraction(a + b) / 2 * centred for s, a, b in zip(starts, over, under)]
    bias, offsets = _offsets(aims, exact_scale)
    shifts = [float(offset * exact_scale + bias - start) for offset, start in zip(offsets, starts)]
    error = max(abs(shift + end) for shift, *ends in zip(shifts, over, under) for end in ends)
    most = [total + offset for total, offset in zip(most, offsets)]

    boundary = (Fraction(model.boundary) - bias) / exact_scale
    threshold = math.ceil(boundary) if model.inclusive else math.floor(boundary) + 1
    threshold = min(max(threshold, 0), most[0] + 1) if len(most) == 1 and model.labels else 0
    units = Units(scale, float(bias), error, model.link, model.gain, threshold)
    return _Rounded(codes, offsets, units, max(*most, threshold, 1).bit_length())


def _table(names: tuple[str, ...], types: tuple[FieldType, ...], trees: list[list[Leaf]]) -> Table:
    return Table(names, types, [row for leaves in trees for row, _ in leaves])


def field_names(model: Model, count: int) -> tuple[str, ...]:
    return (*model.names, *(f"f{k}" for k in range(len(model.names), count)))


def compile_model(
    model: Model,
    hardware: Hardware,
    room: Room,
    match: Mapping[str, str],
    types: tuple[FieldType, ...],
    leaf_bits: int,
    output: str,
) -> Design:
    _limits.check("leaf bits", leaf_bits, 32)
    _limits.choose("output", output, ("class", "scores"))
    if hardware.results != Hardware().results:
        raise InputError("--results is for cores and rule tables; a model has --output")
    trees = leaves_of(model, types)
    table = _table(field_names(model, len(types)), types, trees)
    rounded = _round(model, trees, leaf_bits)

    slots = [Slot(max(len(leaves), room.leaves), t.scores) for t, leaves in zip(model.trees, trees)]
    kinds = Counter(slot.scores for slot in slots)
    largest = max(slot.rows for slot in slots)
    for kind, count in kinds.items():
        slots += [Slot(largest, kind)] * (-(-room.trees // len(kinds)) - count)
    score_bits = max(rounded.score_bits, room.score_bits)
    if hardware.storage != "fixed":  # room for any leaves, and for offsets as large again
        terms = max(Counter(score for slot in slots for score in slot.scores).values())
        full = terms * (2**leaf_bits - 1)
        score_bits = max(score_bits, (2 * full if len(model.base) > 1 else full + 1).bit_length())
    decide = bool(model.labels) and output == "class"
    sums = Sums(tuple(slots), len(model.base), leaf_bits, score_bits, decide)
    fields = choose_fields("model", table, hardware, room, match)
    payload_bits = leaf_bits * max(map(len, kinds))
    shape = Shape("model", hardware, fields, sums.starts[-1], payload_bits, sums)
    return _fill(shape, model, table, rounded)


def program_model(shape: Shape, model: Model) -> Design:
    sums = shape.sums
    assert sums
    lacks = Shortfalls()
    lacks.need("features", model.features, len(shape.fields), "--max-features")
    lacks.check()
    if len(model.base) != sums.scores:
        raise InputError(
            f"does not fit: it has {len(model.base)} scores, and the hardware has {sums.scores}; "
            "no option reserves scores, so compile it anew"
        )
    if sums.decide and not model.labels:
        raise InputError(
            "does not fit: it has no classes, and the hardware chooses one; compile with --output scores"
        )
    present = [field.name for field in shape.fields]
    for k, name in enumerate(model.names):
        if name != present[k] and present[k] != f"f{k}":
            raise InputError(
                f"does not fit: its feature {k} is {name!r}, and the hardware's is "
                f"{present[k]!r}; train with the same columns in the same order"
            )
    types = tuple(codec.type for codec in shape.codecs)
    trees = leaves_of(model, types)
    table = _table(tuple(present), types, trees)
    rounded = _round(model, trees, sums.leaf_bits)
    return _fill(shape, model, table, rounded)


def _place(sums: Sums, model: Model, sizes: list[int], lacks: Shortfalls) -> list[int]:
    """Each tree's first row. Among those for the same scores, the largest gets the largest slot."""
    starts, largest = [0] * len(sizes), max(slot.rows for slot in sums.slots)
    kinds = Counter(tree.scores for tree in model.trees)
    for kind in kinds:
        trees = sorted((sizes[k], k) for k, tree in enumerate(model.trees) if tree.scores == kind)
        slots = sorted((s.rows, at) for s, at in zip(sums.slots, sums.starts) if s.scores == kind)
        if not slots:
            raise InputError("does not fit: its leaves hold other scores; compile it anew")
        if len(trees) > len(slots):
            needed = max(kinds.values()) * len(kinds)
            cause = f"it needs {needed:,} trees, and the hardware has {len(slots) * len(kinds):,}"
            lacks.add("--max-trees", cause, needed)
            slots += [(largest, 0)] * (len(trees) - len(slots))
        for (size, k), (rows, start) in zip(reversed(trees), reversed(slots)):
            starts[k] = start
            if size > rows:
                cause = f"tree {k} has {size} leaves, and the largest room left has {rows}"
                lacks.add("--max-leaves", cause, max(sizes))
    return starts


def _fill(shape: Shape, model: Model, table: Table, rounded: _Rounded) -> Design:
    sums, lacks = shape.sums, Shortfalls()
    assert sums
    starts = _place(sums, model, list(map(len, rounded.codes)), lacks)
    lacks.need("bits for a sum", rounded.score_bits, sums.score_bits, "--score-bits")
    check_fields(table, shape, lacks)
    lacks.check()
    words, cuts = encode_rows(table, shape)
    pending = iter(words)
    rows: list[Row | None] = [None] * shape.rows
    for start, leaves in zip(starts, rounded.codes):
        for k, codes in enumerate(leaves, start):
            payload = sum(code << j * sums.leaf_bits for j, code in enumerate(codes))
            rows[k] = Row(next(pending), payload)
    names = model.names or ("",) * model.features
    return Design(shape, Image(tuple(rows), cuts, names, model.labels, rounded.offsets, rounded.units))
