"""Tells whether a set of entries can be divided among the pages of a subtree, and by which cuts.

Counting the entries is not enough, since an entry needs a slot on both sides of each cut that crosses it.
"""

from bisect import bisect_left
from functools import cache

from .store import Cut, PageStore, Subtree

Words = frozenset[int]

_CROSSING = 0.75


def cut_cost(left: int, right: int, count: int) -> float:
    """Takes the entries on each side of a cut. An entry that the cut crosses counts a little more."""
    return max(left, right) + _CROSSING * (left + right - count)


class PagePlanner:
    def __init__(self, store: PageStore) -> None:
        self._store = store
        self.best_cuts = cache(self._best_cuts)
        self.sides = cache(self._sides)

    def _best_cuts(self, words: Words) -> list[tuple[float, Cut]]:
        """Returns each field's cheapest cut that makes both sides smaller, with its cost, best first."""
        count = len(words)
        best = []
        for field, spans in enumerate(zip(*map(self._store.box, words))):
            lows, highs = map(sorted, zip(*spans))
            options = []
            for boundary in set(lows):
                if boundary > highs[0]:
                    left = bisect_left(lows, boundary)
                    right = count - bisect_left(highs, boundary)
                    options.append((cut_cost(left, right, count), boundary))
            if options:
                cost, boundary = min(options)
                best.append((cost, Cut(field, boundary)))
        return sorted(best)

    def _sides(self, words: Words, cut: Cut) -> tuple[Words, Words]:
        box = self._store.box
        left, right = (frozenset(word for word in words if cut.reaches(box(word), side)) for side in (0, 1))
        return left, right

    def fits(self, part: Subtree, words: Words) -> bool:
        """Tells whether the entries fit if each node takes its cheapest cut."""
        if len(words) > self._store.capacity(part):
            return False
        if len(words) <= self._store.lines(part.tree):
            return True
        options = self.best_cuts(words)
        if not options:  # The entries all overlap each other.
            return False
        _, cheapest = options[0]
        return self.fits_under(part, cheapest, words)

    def fits_under(self, part: Subtree, cut: Cut, words: Words) -> bool:
        """Tells whether the entries fit if the subtree's top node has this cut."""
        return all(self.fits(part.child(side), held) for side, held in enumerate(self.sides(words, cut)))
