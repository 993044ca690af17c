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

from .fields import Coding, bin_starts, bins_of, can_be_coded, coded, is_awkward, with_bits
from .needs import rejected_by

MOST_ROWS = 2**20

_LIGHTEST = 6  # Each pair among this many of the least used cells is tried for a merge.
_HYBRIDS = 24  # This many ways of dividing the conditions between a code and raw bits are tried.

Cube = dict[int, int]  # A cube gives the value of each cell that it tests.


def cubes_for(ones: int, zeros: int, cells: list[int]) -> list[Cube] | None:
    """Returns few words that together match the bins `ones`, and none of `zeros`, if the cells allow that.

    A cell is the set of bins where it is 1.

    This is the expand step of two-level logic minimisation. Each cube starts from one bin, and drops every
    test that it can.
    """
    every = ones | zeros
    found = []
    left = ones
    while left:
        first = left & -left
        sides = [(k, cell if cell & first else every & ~cell) for k, cell in enumerate(cells)]
        # The tests that keep out the most wanted bins are dropped first.
        sides.sort(key=lambda side: (left & side[1]).bit_count())
        later = [*accumulate((side for _, side in reversed(sides)), operator.and_, initial=every)][::-1]
        if later[0] & zeros:
            return None
        cube = {}
        matched = every
        for (k, side), rest in zip(sides, later[1:]):
            if matched & rest & zeros:
                cube[k] = int(bool(cells[k] & first))
                matched &= side
        found.append(cube)
        left &= ~matched
    return found


class _Merging:
    """Ever narrower codings of one field.

    Each step replaces two cells of a binary code by their XOR, as a thermometer becomes a Gray code.
    """

    def __init__(self, coding: Coding, uses: Counter[Accept]) -> None:
        self._coding = coding
        self._uses = uses
        self._ones = {accept: bins_of(coding.starts, accept) for accept in coding.words}
        self._zeros = {accept: bins_of(coding.starts, Accept(rejected_by(accept))) for accept in coding.words}
        self._cells = transposed([int(code[::-1] or "0", 2) for code in coding.codes], max(coding.cells, 1))
        self._cubes = {
            accept: [{k: int(symbol) for k, symbol in enumerate(word) if symbol != "*"}]
            for accept, (word,) in coding.words.items()
        }

    def _merged(self, kept: int, gone: int) -> tuple[list[int], dict[Accept, list[Cube]]]:
        """Returns no cells if some condition could then not be told from the keys that it rejects."""
        cells = list(self._cells)
        cells[kept] ^= cells[gone]
        del cells[gone]
        merged = {}
        for accept, cubes in self._cubes.items():
            own: list[Cube] | None = [{k - (k > gone): value for k, value in cube.items()} for cube in cubes]
            if any(kept in cube or gone in cube for cube in cubes):
                own = cubes_for(self._ones[accept], self._zeros[accept], cells)
            if own is None:
                return [], {}
            merged[accept] = own
        return cells, merged

    def _rows(self, cubes: dict[Accept, list[Cube]]) -> int:
        return sum(self._uses[accept] * len(own) for accept, own in cubes.items())

    def _as_coding(self, cells: list[int], cubes: dict[Accept, list[Cube]]) -> Coding:
        codes = ["".join(str(cell >> k & 1) for cell in cells) for k in range(len(self._coding.starts))]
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
        kinds = transposed([*self._ones.values(), *self._zeros.values()], len(self._coding.starts))
        numbers = {kind: k for k, kind in enumerate(dict.fromkeys(kinds))}
        cells = transposed([numbers[kind] for kind in kinds], max((len(numbers) - 1).bit_length(), 1))
        cubes = {
            accept: cubes_for(ones, self._zeros[accept], cells) or [] for accept, ones in self._ones.items()
        }
        return self._as_coding(cells, cubes)


def narrower(best: Coding, uses: Counter[Accept], scenario: Scenario, work: int) -> list[Coding]:
    conditions = list(uses)
    type_ = best.type
    found: list[Coding] = []
    if best.cells and can_be_coded(type_, conditions):
        has_bins = set(best.starts) >= set(bin_starts(type_, conditions))
        is_usable = scenario == TCAM and not best.bits and has_bins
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


def conditions_by_field(table: Table) -> list[list[Accept]]:
    """Returns each row's condition in each field."""
    anything = [Accept.everything(type_.size) for type_ in table.types]
    return [[row.get(k, everything) for row in table.rows] for k, everything in enumerate(anything)]


class Choices:
    """A menu of codings for each field, and one choice from each. It starts with the first of each."""

    def __init__(self, table: Table, menus: Sequence[Sequence[Coding]], most_rows: int = MOST_ROWS) -> None:
        self._menus = menus
        self._most_rows = most_rows
        # These are the words that each rule takes in each coding.
        self._counts = [
            [np.array([len(coding.words[accept]) for accept in column], float) for coding in menu]
            for menu, column in zip(menus, conditions_by_field(table))
        ]
        self._chosen = [0] * len(menus)

    @property
    def codings(self) -> list[Coding]:
        return [menu[n] for menu, n in zip(self._menus, self._chosen)]

    @property
    def cells(self) -> int:
        return sum(coding.cells for coding in self.codings)

    def _moves(self) -> Iterator[tuple[float, int, int, int]]:
        """Yields (rows added, cells saved, field, coding) for each possible change."""
        rows = reduce(operator.mul, (counts[n] for counts, n in zip(self._counts, self._chosen)))
        now_total = rows.sum()
        for k, (menu, counts, now) in enumerate(zip(self._menus, self._counts, self._chosen)):
            others = rows / counts[now]
            for n, coding in enumerate(menu):
                total = float(others @ counts[n])
                if total <= self._most_rows:
                    yield total - now_total, menu[now].cells - coding.cells, k, n

    def narrow_to(self, most: int) -> bool:
        """Takes the changes that add the fewest rows for each cell saved, and then gives back any slack.

        It tells whether the codings now have at most `most` cells.
        """
        while self.cells > most:
            moves = [(rows / saved, k, n) for rows, saved, k, n in self._moves() if saved > 0]
            if not moves:
                return False
            _, k, self._chosen[k] = min(moves)
        while True:
            slack = most - self.cells
            gains = [(rows, k, n) for rows, saved, k, n in self._moves() if rows < 0 and -saved <= slack]
            if not gains:
                return True
            _, k, self._chosen[k] = min(gains)


def within(
    table: Table, best: Sequence[Coding], scenario: Scenario, works: Sequence[int], most: int
) -> list[Coding]:
    menus = [
        [coding, *(narrower(coding, Counter(column), scenario, work) if scenario.states != "binary" else ())]
        for coding, column, work in zip(best, conditions_by_field(table), works)
    ]
    choices = Choices(table, menus)
    if not choices.narrow_to(most):
        raise InputError(
            f"it does not fit {most} cells; the least width that works is {choices.cells}, in at most "
            f"{MOST_ROWS:,} rows"
        )
    return choices.codings
