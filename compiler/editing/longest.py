"""Finds the place of a new rule in a table whose longest prefix, or narrowest range, wins."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.readers.rules.ordering import prefix_fields
from tcamgen.readers.rules.prefixes import FIELD

from .order import Rule, RuleOrder


def goes_by_length(design: Design) -> bool:
    """An image that does not tell its order is taken for a bare list if it has the field of one."""
    reading = design.image.reading
    order = reading.order or reading.options.order
    return order == "longest" if order else design.image.names == (FIELD,)


@dataclass(frozen=True)
class _Narrower:
    """A stand-in for a rule in a search of the list. It comes before the rules that are wider."""

    width: int
    width_of: Callable[[Rule], int]

    def __lt__(self, rule: Rule) -> bool:
        return self.width < self.width_of(rule)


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

    def _edges(self, row: Row, field: int) -> Sequence[int]:
        """Returns the first key of each range that a rule accepts, each followed by the key after it."""
        for own, accept in row.tests:
            if own == field and not accept.patterns:
                return accept.ranges.edges
        return 0, self._shape.codecs[field].type.size

    def place_for(self, row: Row, near: Iterable[Rule]) -> int:
        """Returns the place after all rules that are no wider. `near` includes the rules that overlap it."""
        rules = self._order.rules
        field = self._field = self._find_field(row) if self._field is None else self._field
        if field is None:
            return len(rules)

        def width(rule: Rule) -> int:
            edges = self._edges(rule.row, field)
            return edges[1] - edges[0] if len(edges) == 2 else sum(edges[1::2]) - sum(edges[::2])

        own_width = width(Rule(row, -1))
        place = rules.bisect_right(_Narrower(own_width, width))
        # Places that a user has chosen can leave the table unsorted. The rules that overlap then decide.
        own = self._edges(row, field)
        after: list[int] = []
        before: list[int] = []
        for rule in near:
            other = self._edges(rule.row, field)
            if other[0] < own[-1] and own[0] < other[-1]:
                (after if width(rule) <= own_width else before).append(self._order.place_of(rule))
        return min([max([place, *(each + 1 for each in after)]), *before])
