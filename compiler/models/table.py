"""Turns a tree model into a table with a row for each leaf, whose value is rounded to a few bits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from tcamgen.design import limits
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.reading import Reading, SourceOptions
from tcamgen.design.reductions import Sums
from tcamgen.design.room import Room, Shortfall, refuse_any, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.splits import FlatTree
from tcamgen.design.storages import STORAGES
from tcamgen.design.table import Table
from tcamgen.design.trees import Model, Predicate
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from .fixed_scores import MOST_LEAF_BITS, output_type, warn_of_overflow
from .pruning import Pruned, prune
from .rounding import Rounded
from .sizing import Sizing, round_for
from .slots import assign_slots, plan_slots
from .warnings import warn_of_marker, warn_of_small_targets, warn_of_types


def field_names(model: Model, count: int) -> tuple[str, ...]:
    return (*model.names, *(f"f{k}" for k in range(len(model.names), count)))


def reading_of(model: Model, options: SourceOptions, types: tuple[FieldType, ...]) -> Reading:
    def edges(tests: set[Predicate], type_: FieldType) -> tuple[float, ...]:
        found = {edge for test in tests for edge in test.edges} if type_.name == "float32" else set()
        return tuple(sorted(filter(math.isfinite, found)))

    return Reading(
        options=options,
        library=model.library,
        edges=tuple(map(edges, model.tests, types)) if model.double else (),
        categories=model.categories if any(model.categories) else (),
        unplaced=model.unplaced,
        conversions=model.conversions,
        step_error=model.step_error,
        cast=model.emulation.input if model.emulation else None,
        unread=model.unread,
    )


@dataclass(frozen=True)
class ModelTable:
    """All that is known of a model before its storage is chosen."""

    model: Model
    options: SourceOptions
    trees: list[Pruned]
    table: Table  # It has the conditions that lead to each leaf.
    rounded: Rounded
    sums: Sums

    @cached_property
    def first_image(self) -> Image:
        """Returns the image for hardware that is planned for this very model."""
        return self.image([])

    def image(self, field_shortfalls: list[Shortfall]) -> Image:
        """Returns the image, without cuts or memories. One message names all that the hardware lacks."""
        model = self.model
        sums = self.sums
        table = self.table
        slots, shortfalls = assign_slots(sums, model, [len(tree.values) for tree in self.trees])
        shortfalls += short_of("bits for a sum", self.rounded.score_bits, sums.score_bits, "--score-bits")
        refuse_any(shortfalls + field_shortfalls)
        # With --bit-exact, the types are the file's own, so merged thresholds are intended.
        if not model.emulation:
            warn_of_types(model, table.names, table.types, self.trees)
        warn_of_marker(model, table.names, table.types)
        if sums.scaling:
            warn_of_overflow(model, self.trees, sums.scaling)
        else:
            warn_of_small_targets(model, self.trees, self.rounded, sums.leaf_bits)
        rows: list[Row | None] = [None] * sums.starts[-1]
        trees: list[FlatTree] = [()] * len(sums.slots)
        for slot, tree, leaves in zip(slots, self.trees, self.rounded.codes):
            trees[slot] = tree.splits
            for row, codes in enumerate(leaves, sums.starts[slot]):
                rows[row] = Row(sum(code << k * sums.leaf_bits for k, code in enumerate(codes)))
        return Image(
            rows=tuple(rows),
            cuts=((),) * len(table.names),
            names=model.names or ("",) * model.features,
            labels=model.labels,
            offsets=self.rounded.offsets,
            units=self.rounded.units,
            trees=tuple(trees),
            reading=reading_of(model, self.options, table.types),
        )


def _table(names: tuple[str, ...], types: tuple[FieldType, ...], trees: list[Pruned]) -> Table:
    return Table(names, types, [row for tree in trees for row in tree.conditions])


def table_for_new_hardware(
    model: Model,
    options: SourceOptions,
    hardware: Hardware,
    room: Room,
    types: tuple[FieldType, ...],
    leaf_bits: int | None,
    output: str,
) -> ModelTable:
    if leaf_bits is not None:
        limits.check("leaf bits", leaf_bits, MOST_LEAF_BITS)
    fixed_point = output_type(output)
    if hardware.results != Hardware().results:
        raise InputError("--results is for cores and rule tables; a model has --output")
    trees = prune(model, types, hardware.most_rows)
    sizing = Sizing(
        plan_slots(model, [len(tree.values) for tree in trees], room),
        leaf_bits,
        room.score_bits,
        programmable=STORAGES[hardware.storage].programmable,
        decide=bool(model.labels) and output == "class",
    )
    if fixed_point or model.emulation:
        rounded, sums = sizing.scaled(model, trees, fixed_point)
    else:
        rounded, sums = sizing.plain(model, trees)
    limits.check_size("rows", sums.starts[-1], hardware.most_rows)
    table = _table(field_names(model, len(types)), types, trees)
    return ModelTable(model, options, trees, table, rounded, sums)


def _with_classes_for(sums: Sums, model: Model) -> Model:
    """Refuses a model with other scores than the hardware, or with no classes where the hardware has some."""
    if len(model.base) != sums.scores:
        raise InputError(
            f"does not fit: it has {len(model.base)} scores, and the hardware has {sums.scores}; "
            "no option reserves scores, so compile it anew"
        )
    if model.labels or not sums.decide:
        return model
    if sums.scores == 1 and model.link == "sigmoid":
        return replace(model, labels=(0, 1))  # This hardware turns its probability into a class.
    raise InputError(
        "does not fit: it has no classes, and the hardware chooses one; compile with --output scores"
    )


def table_for_old_hardware(model: Model, options: SourceOptions, shape: Shape) -> ModelTable:
    assert shape.sums
    refuse_any(short_of("features", model.features, len(shape.fields), "--max-features"))
    model = _with_classes_for(shape.sums, model)
    names = tuple(field.name for field in shape.fields)
    for k, name in enumerate(model.names):
        if names[k] not in (name, f"f{k}"):
            raise InputError(
                f"does not fit: its feature {k} is {name!r}, and the hardware's is "
                f"{names[k]!r}; train with the same columns in the same order"
            )
    types = tuple(codec.type for codec in shape.codecs)
    if model.emulation and set(types[: model.features]) != {model.emulation.input.field_type}:
        raise InputError(
            f"does not fit: with --bit-exact its inputs are {model.emulation.input.field_type.name}, and the "
            "hardware's are not; compile it anew"
        )
    trees = prune(model, types, shape.hardware.most_rows)
    rounded = round_for(shape.sums, model, trees)
    return ModelTable(model, options, trees, _table(names, types, trees), rounded, shape.sums)
