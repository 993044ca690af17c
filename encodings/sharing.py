"""Finds few cells for any truth tables, by a local search in which rows share rails.

Each cell has two rails. A row that closes a rail rejects the values that the rail kills, so those values must
be zeros of the row. Each zero of a row must be killed on some rail that the row closes. What a row needs of a
rail leaves the other values free. Needs that do not clash can therefore share a rail, as vertices share a
colour in graph colouring.

The search first places all rows greedily. It then drops one cell at a time, and repairs the result by
evicting other needs. A zero that is often left without a rail becomes more costly to evict, as in the
breakout method.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

from .symbols import Scenario

_EASY = 0.05  # Evicting a zero costs this much, and 1 more for each time that it has found no rail.


def members(values: int) -> Iterator[int]:
    """Yields the numbers of the bits that are set."""
    while values:
        lowest = values & -values
        yield lowest.bit_length() - 1
        values ^= lowest


class _Rail:
    """One rail of a cell, which several rows share.

    `needs` has the values that each row kills here. `spared` has the values that those rows accept.
    """

    def __init__(self) -> None:
        self.needs: dict[int, int] = {}
        self.killed = self.spared = 0


class Sharing:
    """A search for the fewest cells, in which rows share rails.

    Rows are sets of values, held as the bits of integers. The states must not be binary.

    Rails k and k ^ 1 form a cell. Unless inputs can reject, a value is killed on at most one of the two. With
    binary inputs, it is killed on exactly one. Unless states can reject, a row closes at most one of the two.
    """

    def __init__(
        self, rows: Sequence[int], values: int, scenario: Scenario, seed: int = 0, zeros: Sequence[int] = ()
    ) -> None:
        """By default a row must reject all values that it does not have. `zeros` can name fewer for each."""
        self._rows = rows
        self._values = values
        self._rng = random.Random(seed)
        self._is_binary = scenario.inputs == "binary"
        self._kills_once = scenario.inputs != "reject"
        self._closes_once = scenario.states != "reject"
        self._rails: list[_Rail] = []
        zeros = zeros or [((1 << values) - 1) & ~row for row in rows]
        self._open = {k: own for k, own in enumerate(zeros) if own}
        # This counts, for each row, how often each zero has found no rail.
        self._stuck: list[dict[int, int]] = [defaultdict(int) for _ in rows]
        self._ever_stuck = [0] * len(rows)
        self.work = 0

    @property
    def cells(self) -> int:
        return len(self._rails) // 2

    def _free(self, row: int, k: int) -> int:
        """Returns the values that a row could kill on a rail without harm to any need."""
        rail = self._rails[k]
        other = self._rails[k ^ 1]
        ones = self._rows[row]
        if ones & rail.killed or (self._closes_once and row in other.needs):
            return 0
        if self._is_binary and ones & other.spared:
            return 0
        return ~(rail.spared | other.killed) if self._kills_once else ~rail.spared

    def _add(self, row: int, k: int, values: int) -> None:
        rail = self._rails[k]
        rail.needs[row] = rail.needs.get(row, 0) | values
        rail.killed |= values
        rail.spared |= self._rows[row]
        rest = self._open.pop(row) & ~values
        if rest:
            self._open[row] = rest

    def _settle(self, row: int) -> None:
        """Places as many of a row's open zeros as it can, where they constrain the rails least."""
        ones = self._rows[row]
        rails = self._rails
        self.work += len(rails)
        offers = [(k, free) for k in range(len(rails)) if (free := self._free(row, k) & self._open[row])]
        while offers:

            def worth(offer: tuple[int, int]) -> float:
                rail = rails[offer[0]]
                values = offer[1]
                given = rail.killed | rails[offer[0] ^ 1].spared * self._is_binary
                new = (ones & ~rail.spared).bit_count() + (values & ~given).bit_count()
                return (values.bit_count() + 8 * (values & self._ever_stuck[row]).bit_count()) / (new + 0.5)

            self._add(row, *max(offers, key=worth))
            zeros = self._open.get(row, 0)
            offers = [(k, free) for k, _ in offers if (free := self._free(row, k) & zeros)]
            self.work += 3 * len(offers)

    def _losses(self, row: int, value: int, k: int) -> Iterator[tuple[int, int, int]]:
        """Yields (rail, row, values) for each need that must give way if a row kills a value here."""
        ones = self._rows[row]
        rows = self._rows
        for other, kills in self._rails[k].needs.items():
            lost = kills if rows[other] & value else kills & ones
            if lost:
                yield k, other, lost
        for other, kills in self._rails[k ^ 1].needs.items():
            if (self._is_binary and rows[other] & ones) or (self._closes_once and other == row):
                yield k ^ 1, other, kills
            elif self._kills_once and kills & value:
                yield k ^ 1, other, value

    def _cheapest_rail(self, row: int, value: int) -> int:
        best = 0
        least = float("inf")
        for k in range(len(self._rails)):
            cost = self._rng.random() * _EASY
            for _, other, lost in self._losses(row, value, k):
                cost += _EASY + sum(
                    map(self._stuck[other].__getitem__, members(lost & self._ever_stuck[other]))
                )
                self.work += 3
                if cost >= least:
                    break
            else:
                best = k
                least = cost
        return best

    def _evict(self, losses: list[tuple[int, int, int]]) -> None:
        for k, row, lost in losses:
            needs = self._rails[k].needs
            rest = needs.pop(row) & ~lost
            if rest:
                needs[row] = rest
            self._open[row] = self._open.get(row, 0) | lost
        for rail in (self._rails[k] for k in {k for k, _, _ in losses}):
            rail.killed = rail.spared = 0
            for row, kills in rail.needs.items():
                rail.killed |= kills
                rail.spared |= self._rows[row]

    def _force(self, row: int) -> None:
        """Lets one of a row's open zeros take a rail from others. That zero is then harder to evict."""
        zeros = list(members(self._open[row]))
        number = self._rng.choice(zeros)
        self.work += len(zeros)
        self._stuck[row][number] += 1
        value = 1 << number
        self._ever_stuck[row] |= value
        k = self._cheapest_rail(row, value)
        self._evict(list(self._losses(row, value, k)))
        self._add(row, k, self._free(row, k) & self._open[row])

    def fill(self) -> None:
        """Places every row, with the widest first. It adds a cell when the old ones do not suffice."""
        for row in sorted(self._open, key=lambda row: -self._rows[row].bit_count()):
            self._settle(row)
            if row in self._open:
                self._rails += (_Rail(), _Rail())
                self._add(row, len(self._rails) - 2, self._open[row])

    def shorten(self, work: int) -> bool:
        """Drops the least used cell. Tells whether its needs found other rails within `work` steps."""
        k = min(
            range(0, len(self._rails), 2),
            key=lambda k: len(self._rails[k].needs) + len(self._rails[k + 1].needs),
        )
        self._evict([(j, row, kills) for j in (k, k + 1) for row, kills in self._rails[j].needs.items()])
        del self._rails[k : k + 2]
        while self._open and self._rails and self.work < work:
            row = self._rng.choice(list(self._open))
            self._settle(row)
            if row in self._open:
                self._force(row)
        return not self._open

    def _input_symbols(self, first: _Rail, second: _Rail) -> str:
        """Returns one cell's symbol for each value. A state of 0 closes the first rail, and rejects a 1."""
        ones = first.killed | second.spared if self._is_binary else first.killed
        zeros = ~ones if self._is_binary else second.killed
        return "".join("*10r"[(ones >> x & 1) + 2 * (zeros >> x & 1)] for x in range(self._values))

    def words(self) -> tuple[list[str], list[str]]:
        """Returns an input word for each value, and a state word for each row."""
        cells = list(zip(self._rails[::2], self._rails[1::2]))
        rows = range(len(self._rows))
        inputs = [self._input_symbols(*cell) for cell in cells]
        states = ["".join("*01r"[(k in a.needs) + 2 * (k in b.needs)] for a, b in cells) for k in rows]
        return ["".join(cell[x] for cell in inputs) for x in range(self._values)], states
