"""Changes one rule of a range search. It looks only at the rules that overlap it, so any size is quick."""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from tcamgen.design.changes import Change, writes_of
from tcamgen.design.commands import Command
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import Memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges.ranges import ANSWERS
from tcamgen.design.room import Shortfall, refuse_any

from ..indexed.choosing import INDEXERS
from ..indexed.common.script import Script
from ..indexed.ranges.edits import RangeEditor, merged
from ..indexed.ranges.moves import range_index
from ..indexed.ranges.ranges import answer_words
from ..indexed.ranges.spans import NOBODY, JoinedKey, winners
from ..indexed.updates import abort_swap
from ..rules.rows import labelled_image, rows_at
from .order import Rule, RuleOrder
from .tables import OpenTable

_RuleSpan = tuple[int, int, Rule]  # It has the lowest key, the key after the highest, and the rule.


class _SpansOfASize:
    def __init__(self) -> None:
        self.by_low: dict[int, list[_RuleSpan]] = {}
        self.lows: list[int] = []  # It has the keys of `by_low`, in order.


class _SpanIndex:
    """Spans in the order of their lowest keys, in a group for each power of two that bounds their size."""

    def __init__(self, spans: Iterable[_RuleSpan]) -> None:
        self._groups: dict[int, _SpansOfASize] = defaultdict(_SpansOfASize)
        for span in spans:
            self._group_of(span).by_low.setdefault(span[0], []).append(span)
        for group in self._groups.values():
            group.lows = sorted(group.by_low)

    def _group_of(self, span: _RuleSpan) -> _SpansOfASize:
        return self._groups[(span[1] - span[0] - 1).bit_length()]

    def add(self, span: _RuleSpan) -> None:
        group = self._group_of(span)
        if span[0] not in group.by_low:
            insort(group.lows, span[0])
        group.by_low.setdefault(span[0], []).append(span)

    def remove(self, span: _RuleSpan) -> None:
        group = self._group_of(span)
        group.by_low[span[0]].remove(span)
        if not group.by_low[span[0]]:
            del group.by_low[span[0]], group.lows[bisect_left(group.lows, span[0])]

    def ends(self) -> set[int]:
        alike = (spans for group in self._groups.values() for spans in group.by_low.values())
        return {key for spans in alike for span in spans for key in span[:2]}

    def overlapping(self, low: int, stop: int) -> Iterator[_RuleSpan]:
        for size_bits, group in self._groups.items():
            lows = group.lows
            k = bisect_left(lows, low + 1 - (1 << size_bits))
            while k < len(lows) and lows[k] < stop:
                yield from (span for span in group.by_low[lows[k]] if span[1] > low)
                k += 1


class OpenRanges(OpenTable):
    def __init__(self, design: IndexedDesign, order: RuleOrder, labels: dict[int, str]) -> None:
        super().__init__(design, order, labels)
        self._shape = design.shape
        self._key = JoinedKey(design.shape, range_index(design.shape).key_fields)
        self._script = Script(design)
        self.restore()
        self._spare_pages = self._count_spare_pages()
        self._takes_any_withdrawal = self._spare_pages >= 0

    def _count_spare_pages(self) -> int:
        """Returns the pages that stay free even if withdrawals make a boundary of every rule's ends."""
        shape = self._shape
        bounds = sorted({0, *self._index.ends(), 1 << shape.cells})
        return shape.banks[ANSWERS].depth - range_index(shape).page_form(shape).fewest_pages(bounds)

    def _keep_room_for_withdrawals(self, new_ends: int) -> None:
        """Each new end takes at most one page, so the pages are counted only when few may be left."""
        spare = self._spare_pages - new_ends
        spare = spare if spare >= 0 else self._count_spare_pages()
        if spare < 0:
            cause = "the hardware's last pages are kept, so that any rule can be withdrawn"
            refuse_any(
                [Shortfall("--max-rules", cause, max(len(self._index.ends()) // 2 + 1, self._shape.rows))]
            )
        self._spare_pages = spare

    def _spans(self, rule: Rule | None) -> list[_RuleSpan]:
        return [(low, stop, rule) for low, stop in self._key.spans(rule.row)] if rule else []

    def restore(self) -> None:
        rules = self._order.rules
        self._index = _SpanIndex(span for rule in rules for span in self._spans(rule))
        self._free_rows = deque(sorted(set(range(self._shape.rows)) - {rule.number for rule in rules}))
        self._editor = RangeEditor(self._script, self._key.stamps(rule.row for rule in rules))

    def _numbers(self) -> list[int]:
        rules = self._order.rules
        return (
            [rule.number for rule in rules] if "first" in self._shape.result_bits else list(range(len(rules)))
        )

    def _design_with(self, memories: Memories) -> IndexedDesign:
        shape = self._shape
        image = labelled_image(shape, self._labels)
        rows = rows_at(shape, self._order.rows(), self._numbers())
        return IndexedDesign(
            shape, replace(image, rows=rows, memories=memories, reading=self._design.image.reading)
        )

    def design(self) -> IndexedDesign:
        return self._design_with({name: list(words) for name, words in self._script.memories.items()})

    def near(self, row: Row) -> Iterable[Rule]:
        return {rule for span in self._key.spans(row) for _, _, rule in self._index.overlapping(*span)}

    def _repaint(self, low: int, stop: int) -> None:
        spans = list(self._index.overlapping(low, stop))
        rules = sorted({rule for _, _, rule in spans}, key=lambda rule: rule.rank)
        ranks = {rule: k for k, rule in enumerate(rules)}
        answers = answer_words(self._shape, ((rule.number, rule.row) for rule in rules))
        steps = winners(((first, ranks[rule], end) for first, end, rule in spans), low, stop)
        self._editor.paint(merged((key, 0 if k == NOBODY else answers[k]) for key, k in steps), stop)

    def _reload(self) -> list[Command]:
        indexer = INDEXERS[self._shape.structure](self._shape, self._order.rows())
        design = self._design_with(indexer.fill(self._shape, self._numbers()))
        self._script = Script(design)
        self.restore()
        return design.commands()

    def change(self, gone: Rule | None, new: Rule | None) -> list[Command]:
        leaving = self._spans(gone)
        coming = self._spans(new)
        if new:
            new.number = gone.number if gone else self._free_rows.popleft()
        elif gone:
            self._free_rows.append(gone.number)
        for span in coming:  # A span that only gets another action then keeps its place in the index.
            self._index.add(span)
        for span in leaving:
            self._index.remove(span)
            for key in span[:2]:
                self._editor.stamps.pop(key, None)
        for span in coming:
            self._editor.stamps.update(dict.fromkeys(span[:2], span[2].row.added))
        if self._takes_any_withdrawal and not gone:
            self._keep_room_for_withdrawals(2 * len(coming))
        with self._script.attempt():
            for low, stop, _ in coming or leaving:  # If there are both, they are the same keys.
                self._repaint(low, stop)
            commands = self._script.take_commands()
            return abort_swap(self._script.old) + commands if commands else []
        return self._reload()

    def completed(self, change: Change, commands: list[Command]) -> Change:
        places = [change.new[0]] if change.new and "first" in self._shape.result_bits else []
        numbers = {place: self._order.rules[place].number for place in places}
        return replace(change, numbers=numbers, writes=writes_of(commands))
