"""A tree model as a Design: a row for each leaf, with its value rounded to a few bits."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from tcamgen.design import limits
from tcamgen.design.design import Design
from tcamgen.design.forks import Forks
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.reading import Reading, SourceOptions
from tcamgen.design.reductions import Slot, Sums
from tcamgen.design.room import Room, Shortfall, refuse_any, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.storages import STORAGES
from tcamgen.design.table import Table
from tcamgen.design.trees import Model, Test
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from .fitting import Column, choose_fields, cuts_for, field_shortfalls
from .indexed.models import feed_shortfalls, model_design, plan_model
from .losses import warn_of_categories, warn_of_marker, warn_of_small_targets, warn_of_types
from .pruning import Pruned, prune
from .rounding import LEAF_BITS, Rounded, round_leaves


def _ways(column: Column) -> tuple[str, ...]:
    """A feature that no tree tests takes no cells, unless bins are reserved for it."""
    tested = not all(accept.is_everything for accept in column.conditions)
    return (column.wanted if column.wanted and (tested or column.room.bins) else "bins",)


def _table(names: tuple[str, ...], types: tuple[FieldType, ...], trees: list[Pruned]) -> Table:
    return Table(names, types, [row for tree in trees for row in tree.conditions])


def field_names(model: Model, count: int) -> tuple[str, ...]:
    return (*model.names, *(f"f{k}" for k in range(len(model.names), count)))


def compile_model(
    model: Model,
    options: SourceOptions,
    hardware: Hardware,
    room: Room,
    match: Mapping[str, str],
    types: tuple[FieldType, ...],
    leaf_bits: int | None,
    output: str,
) -> Design:
    if leaf_bits is not None:
        limits.check("leaf bits", leaf_bits, 32)
    limits.choose("output", output, ("class", "scores"))
    if hardware.results != Hardware().results:
        raise InputError("--results is for cores and rule tables; a model has --output")
    trees = prune(model, types, hardware.most_rows)
    table = _table(field_names(model, len(types)), types, trees)
    rounded = round_leaves(model, trees, leaf_bits)
    programmable = STORAGES[hardware.storage].programmable  # then the next model may need every bit
    leaf_bits = max(rounded.leaf_bits, (leaf_bits or LEAF_BITS) * programmable)

    slots = [Slot(max(len(kept.values), room.leaves), t.scores) for t, kept in zip(model.trees, trees)]
    kinds = Counter(slot.scores for slot in slots)
    largest = max(slot.rows for slot in slots)
    for kind, count in kinds.items():
        slots += [Slot(largest, kind)] * (-(-room.trees // len(kinds)) - count)
    score_bits = max(rounded.score_bits, room.score_bits)
    if programmable:  # room for any leaves, and for offsets as large again
        terms = max(Counter(score for slot in slots for score in slot.scores).values())
        full = terms * (2**leaf_bits - 1)
        score_bits = max(score_bits, (2 * full if len(model.base) > 1 else full + 1).bit_length())
    decide = bool(model.labels) and output == "class"
    sums = Sums(tuple(slots), len(model.base), leaf_bits, score_bits, decide)
    limits.check("rows", sums.starts[-1], hardware.most_rows)
    if hardware.indexed:
        image = _image(sums, model, options, trees, table, rounded, [])
        design: Design = model_design(plan_model(sums, table, image, hardware, room, match), image)
    else:
        fields = choose_fields(table, hardware, room, match, _ways)
        shape = Shape("model", hardware, fields, sums.starts[-1], sums.payload_bits, sums)
        design = _fill(shape, model, options, trees, table, rounded)
    warn_of_categories(model, options, table.names, None)
    return design


def program_model(old: Design, model: Model, options: SourceOptions) -> Design:
    shape, sums = old.shape, old.shape.sums
    assert sums
    refuse_any(short_of("features", model.features, len(shape.fields), "--max-features"))
    if len(model.base) != sums.scores:
        raise InputError(
            f"does not fit: it has {len(model.base)} scores, and the hardware has {sums.scores}; "
            "no option reserves scores, so compile it anew"
        )
    if sums.decide and not model.labels and (sums.scores, model.link) == (1, "sigmoid"):
        model = replace(model, labels=(0, 1))  # a probability, which this hardware turns into a class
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
    trees = prune(model, types, shape.hardware.most_rows)
    table = _table(tuple(present), types, trees)
    rounded = round_leaves(model, trees, sums.leaf_bits)
    design = _fill(shape, model, options, trees, table, rounded)
    warn_of_categories(model, options, table.names, old.image)
    return design


def _place(sums: Sums, model: Model, sizes: list[int]) -> tuple[list[int], list[Shortfall]]:
    """Each tree's slot. Among those for the same scores, the largest tree gets the largest."""
    places, largest = [0] * len(sizes), max(slot.rows for slot in sums.slots)
    kinds, lacks = Counter(tree.scores for tree in model.trees), []
    for kind in kinds:
        trees = sorted((sizes[k], k) for k, tree in enumerate(model.trees) if tree.scores == kind)
        slots = sorted((slot.rows, at) for at, slot in enumerate(sums.slots) if slot.scores == kind)
        if not slots:
            raise InputError("does not fit: its leaves hold other scores; compile it anew")
        if len(trees) > len(slots):
            needed = max(kinds.values()) * len(kinds)
            cause = f"it needs {needed:,} trees, and the hardware has {len(slots) * len(kinds):,}"
            lacks.append(Shortfall("--max-trees", cause, needed))
            slots += [(largest, 0)] * (len(trees) - len(slots))
        for (size, k), (rows, at) in zip(reversed(trees), reversed(slots)):
            places[k] = at
            if size > rows:
                cause = f"tree {k} has {size} leaves, and the largest room left has {rows}"
                lacks.append(Shortfall("--max-leaves", cause, max(sizes)))
    return places, lacks


def reading_of(model: Model, options: SourceOptions, types: tuple[FieldType, ...]) -> Reading:
    def edges(tests: set[Test], type_: FieldType) -> tuple[float, ...]:
        found = {edge for test in tests for edge in test.edges} if type_.name == "float32" else set()
        return tuple(sorted(filter(math.isfinite, found)))

    return Reading(
        options=options,
        library=model.library,
        edges=tuple(map(edges, model.tests, types)) if model.double else (),
        categories=model.categories if any(model.categories) else (),
        unplaced=model.unplaced,
        conversions=model.conversions,
    )


def _fill(
    shape: Shape, model: Model, options: SourceOptions, trees: list[Pruned], table: Table, rounded: Rounded
) -> Design:
    assert shape.sums
    if isinstance(shape, IndexedShape):
        lacks = feed_shortfalls(shape, table, trees)
        return model_design(shape, _image(shape.sums, model, options, trees, table, rounded, lacks))
    image = _image(shape.sums, model, options, trees, table, rounded, field_shortfalls(table, shape))
    return Design(shape, replace(image, cuts=cuts_for(table, shape)))


def _image(
    sums: Sums,
    model: Model,
    options: SourceOptions,
    trees: list[Pruned],
    table: Table,
    rounded: Rounded,
    field_lacks: list[Shortfall],
) -> Image:
    """All but what depends on the storage. One message names all that is short, in the fields too."""
    places, lacks = _place(sums, model, [len(tree.values) for tree in trees])
    lacks += short_of("bits for a sum", rounded.score_bits, sums.score_bits, "--score-bits")
    refuse_any(lacks + field_lacks)
    warn_of_types(model, table.names, table.types, trees)
    warn_of_marker(model, table.names, table.types)
    warn_of_small_targets(model, trees, rounded, sums.leaf_bits)
    rows: list[Row | None] = [None] * sums.starts[-1]
    forks: list[Forks] = [()] * len(sums.slots)
    for slot, tree, leaves in zip(places, trees, rounded.codes):
        forks[slot] = tree.forks
        for k, codes in enumerate(leaves, sums.starts[slot]):
            rows[k] = Row(sum(code << j * sums.leaf_bits for j, code in enumerate(codes)))
    return Image(
        rows=tuple(rows),
        cuts=((),) * len(table.names),
        names=model.names or ("",) * model.features,
        labels=model.labels,
        offsets=rounded.offsets,
        units=rounded.units,
        trees=tuple(forks),
        reading=reading_of(model, options, table.types),
    )
