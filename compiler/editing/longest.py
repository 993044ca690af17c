"""Finds the place of a new rule in a table whose longest prefix, or narrowest range, wins."""

from bisect import bisect_right
from collections.abc import Iterable

from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.encodings.functions import Function
from tcamgen.readers.rules.ordering import prefix_fields
from tcamgen.readers.rules.prefixes import FIELD

from .order import Rule, RuleOrder


def goes_by_length(design: Design) -> bool:
    """An image that does not tell its order is taken for a bare list if it has the field of one."""
    reading = design.image.reading
    order = reading.order or reading.options.order
    return order == "longest" if order else design.image.names == (FIELD,)


class LongestFirst:
    def __init__(self, design: Design, order: RuleOrder) -> None:
        self._shape = design.shape
        self._order = order
        self._field = 0 if len(design.shape.fields) == 1 else None

    def _find_field(self, row: Row) -> int | None:
        """An empty table, or one of exact rules, may not yet show which field has the prefixes."""
        rows = [row, *(rule.row for rule in self._order.rules)]
        found = prefix_fields(self._shape.table([dict(each.tests) for each in rows]))
        return found[0] if len(found) == 1 else None

    def _keys(self, row: Row, field: int) -> Function:
        size = self._shape.codecs[field].type.size
        ranges = next((accept.as_ranges for own, accept in row.tests if own == field), None)
        return Function(size, (0, size)) if ranges is None else ranges

    def place_for(self, row: Row, near: Iterable[Rule]) -> int:
        """Returns the place after all rules that are no wider. `near` includes the rules that overlap it."""
        rules = self._order.rules
        field = self._field = self._find_field(row) if self._field is None else self._field
        if field is None:
            return len(rules)

        def width(rule: Rule) -> int:
            edges = self._keys(rule.row, field).edges
            return sum(edges[1::2]) - sum(edges[::2])

        own_width = width(Rule(row, -1))
        place = bisect_right(rules, own_width, key=width)
        # Places that a user has chosen can leave the table unsorted. The rules that overlap then decide.
        keys = self._keys(row, field)
        overlapping = [rule for rule in near if (self._keys(rule.row, field) & keys).edges]
        after = [self._order.place_of(rule) + 1 for rule in overlapping if width(rule) <= own_width]
        before = [self._order.place_of(rule) for rule in overlapping if width(rule) > own_width]
        return min([max([place, *after]), *before])
