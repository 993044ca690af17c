"""Turns the change of one rule into commands. Any storage can be given the whole table again for that."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from tcamgen.design.changes import Change, changed_words, writes_of
from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import INSERT

from ..backends import backend_of
from .order import Rule, RuleOrder

log = logging.getLogger("tcamgen")


class OpenTable:
    """A design that follows a list of rules and the labels of their actions, which the editor changes."""

    def __init__(self, design: Design, order: RuleOrder, labels: dict[int, str]) -> None:
        self._design = self._previous = design
        self._order = order
        self._labels = labels

    def design(self) -> Design:
        return self._design

    def near(self, row: Row) -> Iterable[Rule]:
        """Returns some rules, among which are all that overlap this one."""
        return self._order.rules

    def change(self, gone: Rule | None, new: Rule | None) -> list[Command]:
        """Is called once the list has changed. If it raises InputError, the design stays as it was."""
        old = self._previous = self._design
        backend = backend_of(old.shape.hardware)
        new_design = backend.program_rows(old, self._order.rows(), self._labels)
        self._design = replace(new_design, image=replace(new_design.image, reading=old.image.reading))
        if new_design.image.cuts != old.image.cuts:
            log.warning(
                "hold queries back while this change is written: it moves the cuts of a field with bins, "
                "and so renumbers other rules too; --match FIELD=series avoids that"
            )
        return backend.update(old, self._design)

    def completed(self, change: Change, commands: list[Command]) -> Change:
        """Takes what the last edit did to the list, and adds what it did to the rows and the words."""
        old, new = self._previous, self._design
        before: list[int | None] = list(old.ranked)
        if change.gone is not None:
            del before[change.gone]
        if change.new:
            before.insert(change.new[0], None)
        numbers = {place: now for place, (was, now) in enumerate(zip(before, new.ranked)) if was != now}
        cuts = new.image.cuts if new.image.cuts != old.image.cuts else None
        change = replace(change, numbers=numbers, cuts=cuts)
        if INSERT in new.shape.control_addresses:
            return replace(change, words=changed_words(old.entries, new.entries))
        return replace(change, writes=writes_of(commands)) if new.shape.indexed else change

    def restore(self) -> None:
        """Is called once a refused change has been taken back in the list."""
