"""Finds narrower codings for --max-cells, in which some conditions take several rows.

Each field gets a menu of codings, from the widest down. A greedy search then takes the change that adds the
fewest rows for each cell that it saves, until the key fits.
"""

import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate, combinations

import numpy as np

from tcamgen.design.conditions import Accept
from tcamgen.design.table import Table
from tcamgen.encodings.bounds import transposed
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import TCAM, Scenario

from .fields import Coding, can_be_coded, coded, is_awkward, with_bits

MOST_ROWS = 2**20

_LIGHTEST = 6  # Each pair among this many of the least used cells is tried for a merge.
_HYBRIDS = 24  # This many ways of dividing the conditions between a code and raw bits are tried.

Cube = dict[int, int]  # A cube gives the value of each cell that it tests.


def _cubes(ones: int, cells: list[int], every: int) -> list[Cube]:
    """Returns few words that together match exactly these bins. A cell is the set of bins where it is 1.

    This is the expand step of two-level logic minimisation. Each cube starts from one bin, and drops every
    test that it can.
    """
    found = []
    left = ones
    while left:
        first = left & -left
        sides = [(k, cell if cell & first else every & ~cell) for k, cell in enumerate(cells)]
        # The tests that keep out the most wanted bins are dropped first.
        sides.sort(key=lambda side: (left & side[1]).bit_count())
        later = [*accumulate((side for _, side in reversed(sides)), operator.and_, initial=every)][::-1]
        cube = {}
        matched = every
        for (k, side), rest in zip(sides, later[1:]):
            if matched & rest & ~ones:
                cube[k] = int(bool(cells[k] & first))
                matched &= side
        found.append(cube)
        left &= ~matched
    return found


class _Merging:
    """Replaces two cells of a binary code by their XOR in each step, as a thermometer becomes a Gray code."""

    def __init__(self, coding: Coding, uses: Counter[Accept]) -> None:
        self._coding = coding
        self._uses = uses
        count = len(coding.starts)
        self._every = (1 << count) - 1
        self._ones = {a: sum(1 << k for k, key in enumerate(coding.starts) if key in a) for a in coding.words}
        # Bins of different kinds need different codes.
        self._kinds = transposed(list(self._ones.values()), count)
        self._cells = transposed([int(code[::-1] or "0", 2) for code in coding.codes], max(coding.cells, 1))
        self._cubes = {
            accept: [{k: int(symbol) for k, symbol in enumerate(word) if symbol != "*"}]
            for accept, (word,) in coding.words.items()
        }

    def _parts_all(self, cells: list[int]) -> bool:
        codes = transposed(cells, len(self._kinds))
        return len(set(zip(codes, self._kinds))) == len(set(codes))

    def _merged(self, kept: int, gone: int) -> tuple[list[int], dict[Accept, list[Cube]]]:
        cells = list(self._cells)
        cells[kept] ^= cells[gone]
        del cells[gone]
        if not self._parts_all(cells):
            return [], {}
        return cells, {
            accept: _cubes(self._ones[accept], cells, self._every)
            if any(kept in cube or gone in cube for cube in cubes)
            else [{k - (k > gone): value for k, value in cube.items()} for cube in cubes]
            for accept, cubes in self._cubes.items()
        }

    def _rows(self, cubes: dict[Accept, list[Cube]]) -> int:
        return sum(self._uses[accept] * len(own) for accept, own in cubes.items())

    def _as_coding(self, cells: list[int], cubes: dict[Accept, list[Cube]]) -> Coding:
        codes = ["".join(str(cell >> k & 1) for cell in cells) for k in range(len(self._kinds))]
        words = {
            a: ["".join(str(c.get(k, "*")) for k in range(len(cells))) for c in own]
            for a, own in cubes.items()
        }
        return replace(self._coding, codes=codes, words=words)

    def steps(self) -> Iterator[Coding]:
        while len(self._cells) > 1:
            load = Counter[int]()
            for accept, cubes in self._cubes.items():
                load.update(dict.fromkeys({k for cube in cubes for k in cube}, self._uses[accept]))
            lightest = sorted(range(len(self._cells)), key=load.__getitem__)[:_LIGHTEST]
            merges = (self._merged(*pair) for pair in combinations(lightest, 2))
            options = [(cells, cubes) for cells, cubes in merges if cells]
            if not options:
                break
            self._cells, self._cubes = min(options, key=lambda option: self._rows(option[1]))
            yield self._as_coding(self._cells, self._cubes)

    def numbered(self) -> Coding:
        """Returns the narrowest code of all, in which each kind of bin has its binary number."""
        numbers = {kind: k for k, kind in enumerate(dict.fromkeys(self._kinds))}
        cells = transposed([numbers[kind] for kind in self._kinds], max((len(numbers) - 1).bit_length(), 1))
        return self._as_coding(cells, {a: _cubes(ones, cells, self._every) for a, ones in self._ones.items()})


def _narrower(best: Coding, uses: Counter[Accept], scenario: Scenario, work: int) -> list[Coding]:
    conditions = list(uses)
    type_ = best.type
    found: list[Coding] = []
    if best.cells and can_be_coded(type_, conditions):
        is_usable = scenario == TCAM and not best.bits
        merging = _Merging(best if is_usable else coded(type_, conditions, TCAM, work), uses)
        found += (merging.numbered(), *merging.steps())
    if not type_.is_float:
        awkward = sorted(filter(is_awkward, conditions), key=lambda a: uses[a] * (len(a.as_patterns) - 1))
        tries = _HYBRIDS if best.bits else 1
        counts = {len(awkward) * k // tries for k in range(1, tries + 1)}
        found += (
            with_bits(type_, conditions, awkward[n:], scenario, work // _HYBRIDS) for n in sorted(counts)
        )
    return [coding for coding in found if coding.cells < best.cells]


class _Choices:
    """Holds each field's codings from the widest down, and the words that each rule takes in them."""

    def __init__(
        self, table: Table, best: Sequence[Coding], scenario: Scenario, works: Sequence[int]
    ) -> None:
        self.menus = []
        self._counts = []
        for k, (coding, work) in enumerate(zip(best, works)):
            column = [row.get(k) or Accept.everything(coding.type.size) for row in table.rows]
            menu = [
                coding,
                *(_narrower(coding, Counter(column), scenario, work) if scenario.states != "binary" else ()),
            ]
            self.menus.append(menu)
            self._counts.append(
                [np.array([len(each.words[accept]) for accept in column], float) for each in menu]
            )
        self.chosen = [0] * len(best)

    @property
    def cells(self) -> int:
        return sum(menu[n].cells for menu, n in zip(self.menus, self.chosen))

    def moves(self) -> Iterator[tuple[float, int, int, int]]:
        """Yields (rows added, cells saved, field, coding) for each possible change."""
        rows = reduce(operator.mul, (counts[n] for counts, n in zip(self._counts, self.chosen)))
        for k, (menu, counts, now) in enumerate(zip(self.menus, self._counts, self.chosen)):
            others = rows / counts[now]
            for n, coding in enumerate(menu):
                total = float(others @ counts[n])
                if total <= MOST_ROWS:
                    yield total - rows.sum(), menu[now].cells - coding.cells, k, n


def within(
    table: Table, best: Sequence[Coding], scenario: Scenario, works: Sequence[int], most: int
) -> list[Coding]:
    """Takes the changes that add the fewest rows for each cell saved, and then gives back any slack."""
    choices = _Choices(table, best, scenario, works)
    while choices.cells > most:
        moves = [(rows / saved, k, n) for rows, saved, k, n in choices.moves() if saved > 0]
        if not moves:
            raise InputError(
                f"it does not fit {most} cells; the least width that works is {choices.cells}, in at most "
                f"{MOST_ROWS:,} rows"
            )
        _, k, choices.chosen[k] = min(moves)
    while True:
        slack = most - choices.cells
        gains = [(rows, k, n) for rows, saved, k, n in choices.moves() if rows < 0 and -saved <= slack]
        if not gains:
            break
        _, k, choices.chosen[k] = min(gains)
    return [menu[n] for menu, n in zip(choices.menus, choices.chosen)]
