"""Defines the Editor, which adds and removes one rule at a time, as a routing daemon does."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from tcamgen.design import limits
from tcamgen.design.changes import Change
from tcamgen.design.commands import Command, is_reload
from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges.ranges import RangeIndex
from tcamgen.design.room import refuse_any, short_of
from tcamgen.design.shape import Shape
from tcamgen.encodings.errors import InputError, about
from tcamgen.readers.rules.conditions import plain_prefix, read_condition

from ..rules.actions import number_one_action, payload_of_parts
from ..rules.hidden import hides
from .longest import LongestFirst, goes_by_length
from .order import Rule, RuleOrder, Tests
from .ranges import OpenRanges
from .tables import OpenTable

log = logging.getLogger("tcamgen")


def _read_tests(shape: Shape, rule: object) -> Tests:
    names = [field.name for field in shape.fields]
    if not isinstance(rule, Mapping):
        if len(names) > 1:
            raise InputError(f"a rule is a dictionary with conditions on the fields {', '.join(names)}")
        rule = {names[0]: rule}
    numbers = {name.casefold(): k for k, name in enumerate(names)}
    tests = {}
    for name, cell in rule.items():
        field = numbers.pop(str(name).casefold(), None)
        if field is None:
            raise InputError(f"{name!r} is named twice, or is not one of the fields {', '.join(names)}")
        text = str(cell).strip()
        type_ = shape.codecs[field].type
        with about(repr(names[field])):
            plain = plain_prefix(text, type_)
            accept, doubts = (plain, []) if plain else read_condition(text, type_)
            if accept.is_empty:
                raise InputError(f"no value meets the condition {cell}")
        for doubt in doubts:
            log.warning("%r: %s", names[field], doubt)
        if not accept.is_everything:
            tests[field] = accept
    return tuple(sorted(tests.items()))


def _warn_of_reload(shape: Shape, commands: list[Command]) -> None:
    if is_reload(commands) and not shape.hardware.live_writes:
        log.warning(
            "hold queries back while this change is written: the index has no room for it, so it is a reload "
            "of %d writes; a larger --max-rules makes that rarer, and --live-writes makes it safe",
            len(commands),
        )


class Editor:
    """A rule table that is held open. Each change returns the commands that make it in the hardware.

    A rule is a dictionary from field names to cells, as a rule table has them. For a table of one field, it
    can be the cell alone. A change that is refused raises InputError, and changes nothing.
    """

    def __init__(self, design: Design) -> None:
        shape = design.shape
        if shape.kind != "rules" or not shape.programmable:
            raise InputError("an Editor takes a rule table that is not in fixed storage; use `program`")
        self._shape = shape
        self._order = RuleOrder(design)
        self._labels = {number: str(label) for number, label in design.image.labelled.items()}
        self._payloads = Counter(rule.row.payload for rule in self._order.rules)
        self._latest = max((rule.row.added for rule in self._order.rules), default=0)
        self._longest = LongestFirst(design, self._order) if goes_by_length(design) else None
        self._last = Change()
        self._table: OpenTable
        if isinstance(design, IndexedDesign) and isinstance(design.shape.index, RangeIndex):
            self._table = OpenRanges(design, self._order, self._labels)
        else:
            self._table = OpenTable(design, self._order, self._labels)

    @property
    def design(self) -> Design:
        """Returns the design with all changes so far."""
        return self._table.design()

    def _natural_place(self, row: Row) -> int:
        """Returns the place that the table's order gives a rule, or that of a rule that would hide it."""
        own = dict(row.tests)
        near = list(self._table.near(row))
        wider = [rule for rule in near if hides(dict(rule.row.tests), own)]
        last = self._longest.place_for(row, near) if self._longest else len(self._order.rules)
        return min([last, *map(self._order.place_of, wider)])

    def _change(
        self, gone: Rule | None, new: Rule | None, place: int, labels: dict[int, str]
    ) -> list[Command]:
        order = self._order
        old_place = order.place_of(gone) if gone else 0
        if gone:
            order.remove(gone)
        if new:
            order.insert(place, new)
        self._labels.update(labels)
        try:
            commands = self._table.change(gone, new)
        except InputError:
            for number in labels:
                del self._labels[number]
            if new:
                order.remove(new)
            if gone:
                order.insert(old_place, gone)
            self._table.restore()
            raise
        self._payloads.update([new.row.payload] if new else [])
        self._payloads.subtract([gone.row.payload] if gone else [])
        coming = (place, new.row) if new else None
        self._last = Change(gone=old_place if gone else None, new=coming, labels=labels)
        _warn_of_reload(self._shape, commands)
        return commands

    def last_change(self, commands: list[Command]) -> Change:
        """Returns the effect of the edit that has just given these commands. It is for tcamgen's packages."""
        return self._table.completed(self._last, commands)

    def add(self, rule: object, action: object = None, *, place: int | None = None) -> list[Command]:
        """Adds a rule, or changes the action of the rule that has the same conditions.

        `place` counts the rules that are to come before it. By default, it goes where `compile` would put a
        new last line of the table, or before the first rule that would hide it there.
        """
        shape = self._shape
        tests = _read_tests(shape, rule)
        gone = self._order.find(tests)
        others = len(self._order.rules) - bool(gone)
        refuse_any(short_of("rows", others + 1, shape.rows, "--max-rules"))
        if shape.action_parts:
            action = hex(payload_of_parts(action, shape.action_parts))
        payload, labels = number_one_action(action, self._labels, self._payloads, shape.payload_bits)
        self._latest += not gone
        row = replace(gone.row, payload=payload) if gone else Row(payload, tests=tests, added=self._latest)
        if place is None:
            place = self._order.place_of(gone) if gone else self._natural_place(row)
        limits.check("the place", place, others, least=0)
        return self._change(gone, Rule(row, -1), place, labels)

    def remove(self, rule: object) -> list[Command]:
        """Removes the first rule that has just these conditions."""
        gone = self._order.find(_read_tests(self._shape, rule))
        if not gone:
            raise InputError(f"the table has no rule {str(rule)[:200]}")
        return self._change(gone, None, 0, {})
