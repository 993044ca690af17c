"""Compiles a table of one field to the ranges between its boundaries, each with its winning rule.

For a list of prefixes, this is longest-prefix match by binary search on ranges. Spare ranges are empty, and
are spread among the others as in a packed-memory array. A new boundary moves the nearest empty range to its
place, one step at a time, and no step changes an answer.
"""

import heapq
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

from tcamgen.design.conditions import Accept
from tcamgen.design.indexed.banks import Memories, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges import ANSWERS, SEARCH, Ranges
from tcamgen.design.indexed.search import complement, level_name, node_before
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall, match_option, refuse_any
from tcamgen.encodings.functions import Function

from .indexer import Indexer
from .script import NoRoom, Script

# It has the first key of each range, from 0, and the answer of each range.
_Steps = tuple[list[int], list[int]]
_FARTHEST = 32  # An empty range is moved at most this far. Otherwise a reload spreads them again.
_NOBODY = -1


def stored_bounds(design: IndexedDesign) -> list[int]:
    """Returns the bounds. Range k runs from bound k to the next, and spare ranges are empty."""
    memories = design.image.memories
    bits = design.shape.codecs[0].type.bits
    count = len(memories[ANSWERS])
    nodes = (node_before(page, count) for page in range(1, count))
    return [0, *(complement(memories[level_name(SEARCH, k)][node], bits) for k, node in nodes), 1 << bits]


class _RangeEditor:
    """Records the writes that change the bounds and the answers of the ranges."""

    def __init__(self, old: IndexedDesign) -> None:
        self.script = Script(old)
        self.bounds = stored_bounds(old)
        self._answers = self.script.memories[ANSWERS]
        self._bits = old.shape.codecs[0].type.bits

    def _widen(self, empty: int, neighbour: int, bound: int) -> None:
        """Lets an empty range take over keys from its neighbour, with the neighbour's answer."""
        self.script.write(ANSWERS, empty, self._answers[neighbour])
        between = max(empty, neighbour)
        level, node = node_before(between, len(self._answers))
        self.bounds[between] = bound
        self.script.write(level_name(SEARCH, level), node, complement(bound, self._bits))
        self.script.fence()

    def split(self, key: int) -> None:
        """Makes a range start at the key, and changes no answer. The nearest empty range moves there."""
        bounds = self.bounds
        home = bisect_right(self.bounds, key) - 1
        if bounds[home] == key:
            return
        near = range(max(home - _FARTHEST, 0), min(home + _FARTHEST, len(self._answers)))
        spare = [k for k in near if bounds[k] == bounds[k + 1]]
        if not spare:
            raise NoRoom
        empty = min(spare, key=lambda k: abs(k - home))
        step = 1 if empty < home else -1
        for k in range(empty, home, step):
            far_end = bounds[k + 2] if step > 0 else bounds[k - 1]
            self._widen(k, k + step, key if k + step == home else far_end)


class RangeIndexer(Indexer):
    @cached_property
    def _keys(self) -> list[Function]:
        everything = Accept.everything(self.sketch.codecs[0].type.size)
        found = [(row.tests[0][1] if row.tests else everything).as_ranges for row in self.rows]
        keys = [each for each in found if each is not None]
        if len(keys) < len(found):
            name = self.sketch.fields[0].name
            refuse_any(
                [Shortfall(match_option(name, "mixed"), f"{name!r} has a mask that makes too many ranges")]
            )
        return keys

    @cached_property
    def _winners(self) -> _Steps:
        """Sweeps the keys once, and keeps the rules that have begun in a heap."""
        size = self.sketch.codecs[0].type.size
        waiting = [(low, k, high + 1) for k, keys in enumerate(self._keys) for low, high in keys.spans]
        waiting.sort(reverse=True)
        begun: list[tuple[int, int]] = []
        starts: list[int] = []
        winners: list[int] = []
        key = 0
        while key < size:
            while waiting and waiting[-1][0] == key:
                heapq.heappush(begun, waiting.pop()[1:])
            while begun and begun[0][1] <= key:
                heapq.heappop(begun)
            winner, stop = begun[0] if begun else (_NOBODY, size)
            if not winners or winners[-1] != winner:
                starts.append(key)
                winners.append(winner)
            key = min(stop, waiting[-1][0] if waiting else size)
        return starts, winners

    @property
    def hidden(self) -> dict[int, int]:
        starts, winners = self._winners
        keys = self._keys
        losers = set(range(len(keys))) - set(winners)
        beaten = {k: winners[bisect_right(starts, keys[k].edges[0]) - 1] for k in losers}
        return {k: winner for k, winner in beaten.items() if keys[k] & keys[winner] == keys[k]}

    def plan(self, room: Room, methods: Sequence[str]) -> Ranges:
        """Reserves two ranges for each further rule, since a range adds at most two boundaries."""
        reserved = 2 * room.rules * max(room.alternatives, 1) + 1
        spare = 2 * max(room.rules - len(self.rows), 0)
        wanted = max(len(self._winners[0]) + spare, reserved, room.bins)
        return Ranges(min(wanted, self.sketch.codecs[0].type.size))

    def _steps(self, shape: IndexedShape, numbers: Sequence[int]) -> _Steps:
        layout = shape.banks[ANSWERS].layout
        starts, winners = self._winners
        words = [layout.pack(payload=row.payload, row=k, used=1) for k, row in zip(numbers, self.rows)]
        return starts, [0 if winner == _NOBODY else words[winner] for winner in winners]

    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        """Spreads empty ranges among the others, but not so many that a small table loads slowly."""
        starts, answers = self._steps(shape, numbers)
        count = shape.banks[ANSWERS].depth
        if len(starts) > count:
            cause = f"it has {len(starts):,} ranges, and the hardware has {count:,}"
            refuse_any([Shortfall("--max-rules", cause, max(len(starts) // 2, len(self.rows)))])
        memories = empty_memories(list(shape.banks.values()))
        bits = shape.codecs[0].type.bits
        boundaries = len(starts) - 1
        spread = min(count - 1, 4 * boundaries + 256) if boundaries else 0
        memories[ANSWERS][0] = answers[0]
        for page in range(1, spread + 1):
            step = (page - 1) * boundaries // spread + 1
            level, node = node_before(page, count)
            memories[level_name(SEARCH, level)][node] = complement(starts[step], bits)
            if page * boundaries // spread + 1 > step:
                memories[ANSWERS][page] = answers[step]
        return memories

    def content(self, old: IndexedDesign, numbers: Sequence[int]) -> _Steps:
        return self._steps(old.shape, numbers)

    @staticmethod
    def content_of(design: IndexedDesign) -> _Steps:
        starts: list[int] = []
        answers: list[int] = []
        bounds = stored_bounds(design)
        for low, stop, answer in zip(bounds, bounds[1:], design.image.memories[ANSWERS]):
            if low < stop and answers[-1:] != [answer]:
                starts.append(low)
                answers.append(answer)
        return starts, answers

    @staticmethod
    def edit(old: IndexedDesign, content: _Steps) -> Script:
        """Leaves a boundary that is no longer needed in place until the next reload."""
        editor = _RangeEditor(old)
        starts, answers = content
        for key in starts:
            editor.split(key)
        for k, (low, stop) in enumerate(zip(editor.bounds, editor.bounds[1:])):
            if low < stop:
                editor.script.write(ANSWERS, k, answers[bisect_right(starts, low) - 1])
        return editor.script
