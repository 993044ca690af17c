"""Turns the change of one rule into commands. Any storage can be given the whole table again for that."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.design.image import Row

from ..backends import backend_of
from .order import Rule, RuleOrder

log = logging.getLogger("tcamgen")


class OpenTable:
    """A design that follows a list of rules and the labels of their actions, which the editor changes."""

    def __init__(self, design: Design, order: RuleOrder, labels: dict[int, str]) -> None:
        self._design = design
        self._order = order
        self._labels = labels

    def design(self) -> Design:
        return self._design

    def near(self, row: Row) -> Iterable[Rule]:
        """Returns some rules, among which are all that overlap this one."""
        return self._order.rules

    def change(self, gone: Rule | None, new: Rule | None) -> list[Command]:
        """Is called once the list has changed. If it raises InputError, the design stays as it was."""
        old = self._design
        backend = backend_of(old.shape.hardware)
        new_design = backend.program_rows(old, self._order.rows(), self._labels)
        self._design = replace(new_design, image=replace(new_design.image, reading=old.image.reading))
        if new_design.image.cuts != old.image.cuts:
            log.warning(
                "hold queries back while this change is written: it moves the cuts of a field with bins, "
                "and so renumbers other rules too; --match FIELD=series avoids that"
            )
        return backend.update(old, self._design)

    def restore(self) -> None:
        """Is called once a refused change has been taken back in the list."""
