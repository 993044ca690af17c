"""Compiles a model to indexed storage. It plans both loops and levels, and takes the cheaper."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from tcamgen.design import limits
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image
from tcamgen.design.indexed.banks import bits_for, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forests.forest import Forest, setting_name, sums_of
from tcamgen.design.indexed.forests.pipelines import Pipelines
from tcamgen.design.indexed.forests.walkers import Walkers
from tcamgen.design.indexed.shape import AnyIndex, IndexedShape
from tcamgen.design.reductions import Sums
from tcamgen.design.room import Room
from tcamgen.design.table import Table
from tcamgen.encodings.errors import InputError

from ...models.table import ModelTable
from ...options import methods_asked
from .cost import price
from .features import Features
from .nodes import depth_of, root_of
from .pipelines import any_profile, own_profile, plan_pipelines, write_pipelines
from .walkers import plan_walkers, write_walkers


def indexes_for(
    sums: Sums, table: Table, image: Image, clocks: int, room: Room, methods: list[str]
) -> Iterator[Walkers | Pipelines]:
    """Yields the candidates. With room for trees or leaves, each holds any trees of that size.

    Loops become slower for deeper trees.
    """
    features = Features(image.trees, table.types)
    depths = list(map(depth_of, image.trees))
    reserves = bool(room.trees or room.leaves)
    if reserves:
        depths = [max(*depths, bits_for(room.leaves))] * len(depths)
    sizes = [slot.rows for slot in sums.slots]
    profiles = []
    if not reserves:
        profiles = list(map(own_profile, image.trees))
    elif max(sizes) <= limits.DEPTH:
        profiles = list(map(any_profile, sizes))
    for stored in (False, True) if clocks > 1 else (False,):
        feed = features.plan(clocks, room, methods, stored=stored)
        beats = -(-len(table.names) // feed.channels)
        yield from plan_walkers(sums, feed, beats, clocks, depths)
        if profiles:
            yield plan_pipelines(sums, feed, beats, clocks, profiles)


def model_methods(table: Table, hardware: Hardware, match: Mapping[str, str]) -> list[str]:
    """Returns what --match says of each feature."""
    methods = methods_asked(table.names, match)
    other = set(methods) - {"", "bins", "sets"}
    if other:
        raise InputError(
            f"{hardware.storage} storage matches a model's features as bins or sets, not as {min(other)}"
        )
    return methods


def model_shape(sums: Sums, table: Table, hardware: Hardware, index: AnyIndex) -> IndexedShape:
    fields = tuple(Field(name, type_.name, "key") for name, type_ in zip(table.names, table.types))
    return IndexedShape("model", hardware, fields, sums.starts[-1], sums.payload_bits, sums, index=index)


def plan_model(model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]) -> IndexedShape:
    sums = model.sums
    table = model.table
    methods = model_methods(table, hardware, match)
    shapes = []
    for index in indexes_for(sums, table, model.first_image, hardware.clocks, room, methods):
        with suppress(InputError):  # The index may have too many walkers.
            shapes.append(model_shape(sums, table, hardware, index))
    if not shapes:
        raise InputError(
            f"at this rate it needs more than {limits.WALKERS:,} walkers; raise --clocks; {limits.TRY_FIT}"
        )
    return min(shapes, key=price)


def with_memories(shape: IndexedShape, image: Image) -> IndexedDesign:
    """Adds the memories to an image whose trees lie in their slots."""
    index = shape.index
    sums = sums_of(shape)
    assert isinstance(index, Forest)
    features = Features(image.trees, [codec.type for codec in shape.codecs])
    test_of = cache(partial(features.test, index.feed))
    roots = {
        slot: root_of(splits, [row.payload for row in image.rows[start:stop] if row], test_of)
        for slot, (splits, start, stop) in enumerate(zip(image.trees, sums.starts, sums.starts[1:]))
        if splits
    }
    memories = empty_memories(list(shape.banks.values()))
    features.write_cuts(shape, index.feed, memories)
    if isinstance(index, Walkers):
        write_walkers(shape, roots, list(map(depth_of, image.trees)), memories)
    else:
        write_pipelines(shape, roots, memories)
    for k, value in enumerate(sums.settings(image)):
        memories[setting_name(k)][0] = value
    return IndexedDesign(shape, replace(image, memories=memories))


def compile_model(
    model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> IndexedDesign:
    return with_memories(plan_model(model, hardware, room, match), model.first_image)


def program_model(old: IndexedDesign, model: ModelTable) -> IndexedDesign:
    index = old.shape.index
    assert isinstance(index, Forest)
    features = Features((tree.splits for tree in model.trees), model.table.types)
    shortfalls = list(features.shortfalls(index.feed, model.table.names))
    return with_memories(old.shape, model.image(shortfalls))
