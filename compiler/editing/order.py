"""Keeps the rules of an open design in priority order, so that one can come or go without a pass over all."""

from dataclasses import dataclass

from sortedcontainers import SortedList

from tcamgen.design.conditions import Accept
from tcamgen.design.design import Design
from tcamgen.design.image import Row

Tests = tuple[tuple[int, Accept], ...]

_SPACING = 2**64  # At first, the ranks of two neighbours are this far apart.


@dataclass(eq=False, slots=True)
class Rule:
    row: Row
    number: int  # This is its row in the hardware.
    rank: int = 0  # The lowest rank wins.

    def __lt__(self, other: "Rule") -> bool:
        return self.rank < other.rank


class RuleOrder:
    def __init__(self, design: Design) -> None:
        ranked = enumerate(design.ranked.items())
        # Ranks change while the rules are in this list, but their order never does.
        self.rules = SortedList(Rule(row, number, k * _SPACING) for k, (number, row) in ranked)
        self._by_tests: dict[Tests, list[Rule]] = {}
        for rule in self.rules:
            self._by_tests.setdefault(rule.row.tests, []).append(rule)

    def find(self, tests: Tests) -> Rule | None:
        """Returns the first rule with just these conditions."""
        return min(self._by_tests.get(tests, ()), default=None)

    def place_of(self, rule: Rule) -> int:
        return int(self.rules.bisect_left(rule))

    def _rank_at(self, place: int, new: Rule) -> None:
        """Ranks a new rule. The fewest rules around it get new ranks too, to leave wide enough gaps."""
        rules = self.rules
        reach = 0
        while True:
            first = max(place - reach, 0)
            stop = min(place + reach, len(rules))
            count = stop - first + 1
            margin = (count + 1) * _SPACING
            low = rules[first - 1].rank if first else (rules[stop].rank if stop < len(rules) else 0) - margin
            high = rules[stop].rank if stop < len(rules) else low + margin
            gap = (high - low) // (count + 1)
            if gap >= count * count:
                break
            reach = 2 * reach + 1
        window = [*rules[first:place], new, *rules[place:stop]] if reach else [new]
        for k, rule in enumerate(window, 1):
            rule.rank = low + k * gap

    def insert(self, place: int, rule: Rule) -> None:
        self._rank_at(place, rule)
        self.rules.add(rule)
        self._by_tests.setdefault(rule.row.tests, []).append(rule)

    def remove(self, rule: Rule) -> None:
        self.rules.remove(rule)
        alike = self._by_tests[rule.row.tests]
        alike.remove(rule)
        if not alike:
            del self._by_tests[rule.row.tests]

    def rows(self) -> list[Row]:
        """Returns the rows, numbered in priority order."""
        return [rule.row.at_place(k) for k, rule in enumerate(self.rules, 1)]
