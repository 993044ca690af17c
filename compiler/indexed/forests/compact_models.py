"""Compiles a model to compact storage. It plans each index that suits the model, and takes the cheapest."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image
from tcamgen.design.indexed.banks import empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forests.compact_forest import THRESHOLD, CompactIndex, bias_name
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers
from tcamgen.design.indexed.forests.forest import sums_of
from tcamgen.design.indexed.forests.pipelines import Pipelines
from tcamgen.design.indexed.forests.symmetric import Symmetric
from tcamgen.design.indexed.shape import AnyIndex, IndexedShape
from tcamgen.design.room import Room, Shortfall
from tcamgen.encodings.errors import InputError

from ...models.table import ModelTable
from . import models as indexed
from .compact_cost import price
from .compact_features import CompactFeatures
from .compact_walkers import write_compact_walkers
from .needs import Needs
from .symmetric import plan_symmetric, symmetric_lows, write_symmetric
from .walker_plans import plan_compact_walkers

# Walkers need copies of their memories at high rates, so the pipelines of indexed storage compete at these.
_PIPELINE_CLOCKS = (1, 2, 3, 4, 6, 8, 12, 16)


def _pipelines(needs: Needs, clocks: int) -> Iterator[Pipelines]:
    with suppress(InputError):  # A node of a pipeline holds its set, so it takes only small ones.
        indexes = indexed.indexes_for(needs.sums, needs.table, needs.image, clocks, needs.room, needs.methods)
        yield from (index for index in indexes if isinstance(index, Pipelines))


def _proposals(needs: Needs, hardware: Hardware) -> Iterator[AnyIndex]:
    clocks = hardware.clocks
    if not hardware.no_stall:
        yield from plan_compact_walkers(needs, clocks)
        yield from plan_symmetric(needs, clocks)
    for rate in _PIPELINE_CLOCKS:
        # Far below the rate that was asked for, a pipeline has no chance.
        if rate <= clocks < 4 * rate:
            yield from _pipelines(needs, rate)


def plan_model(model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]) -> IndexedShape:
    sums = model.sums
    table = model.table
    needs = Needs(sums, table, model.first_image, room, indexed.model_methods(table, hardware, match))

    def shapes() -> Iterator[IndexedShape]:
        for index in _proposals(needs, hardware):
            with suppress(InputError):  # The index may have too many walkers.
                yield indexed.model_shape(sums, table, hardware, index)

    # The planner of indexed storage says why a model fits no index at all.
    return min(shapes(), key=price, default=None) or indexed.plan_model(model, hardware, room, match)


def _with_memories(shape: IndexedShape, image: Image, features: CompactFeatures) -> IndexedDesign:
    """Adds the memories to an image whose trees lie in their slots."""
    index = shape.index
    sums = sums_of(shape)
    memories = empty_memories(list(shape.banks.values()))
    biases = [0] * sums.scores
    lows = set()
    if isinstance(index, Symmetric):
        lows = symmetric_lows(index, image, features)
        write_symmetric(shape, index, image, features, memories)
    else:
        assert isinstance(index, CompactWalkers)
        biases = write_compact_walkers(shape, index, image, features, memories)
    features.write(shape, index.feed, memories, lows)
    for score, (bias, offset) in enumerate(zip(biases, image.offsets)):
        memories[bias_name(score)][0] = bias + offset
    if THRESHOLD in memories:
        memories[THRESHOLD][0] = sums.settings(image)[-1]
    return IndexedDesign(shape, replace(image, memories=memories))


def compile_model(
    model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> IndexedDesign:
    image = model.first_image
    shape = plan_model(model, hardware, room, match)
    if not isinstance(shape.index, CompactIndex):
        return indexed.with_memories(shape, image)
    return _with_memories(shape, image, CompactFeatures(image.trees, model.table.types))


def _value_shortfalls(model: ModelTable, index: CompactIndex) -> list[Shortfall]:
    bits = max(code for tree in model.rounded.codes for leaf in tree for code in leaf).bit_length()
    if bits <= index.value_bits:
        return []
    cause = f"its leaves need {bits} bits, and hardware without room for leaves has only {index.value_bits}"
    return [Shortfall("--max-leaves", cause, max(len(tree.values) for tree in model.trees))]


def program_model(old: IndexedDesign, model: ModelTable) -> IndexedDesign:
    index = old.shape.index
    if not isinstance(index, CompactIndex):
        return indexed.program_model(old, model)
    trees = (tree.splits for tree in model.trees)
    features = CompactFeatures(trees, model.table.types, markers=index.feed.markers)
    shortfalls = [*features.shortfalls(index.feed, model.table.names), *_value_shortfalls(model, index)]
    return _with_memories(old.shape, model.image(shortfalls), features)
