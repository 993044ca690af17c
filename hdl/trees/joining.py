"""Joins small trees whose signals fit one table. Each join saves an adder.

This is greedy agglomerative clustering. The two groups whose join saves the most LUTs are joined, until no
join saves any.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

from .diagrams import Branch, Diagram, bit_planes, from_table, outcomes, signals, tabulate
from .luts import SPARE_INPUTS, bits_of, covered, reductions
from .netlist import TreeNetlist

# It has the LUTs spent, the signals that are left, and each tree on those signals.
_Form = tuple[int, frozenset[int], tuple[Diagram, ...]]


@dataclass(frozen=True, eq=False)
class _Group:
    """Trees that share one table, `term`. It costs `luts` before the adder."""

    forms: list[_Form]
    most: int
    term: Diagram
    luts: int

    @property
    def cost(self) -> float:
        """Includes the group's share of the adders. Between equal groups, fewer signals are better."""
        return self.luts + 1.5 + 0.7 * self.most.bit_length() + 0.01 * len(signals(self.term))


def _joined(a: _Group, b: _Group) -> _Group | None:
    forms = [(i + j, s | t, x + y) for (i, s, x), (j, t, y) in product(a.forms, b.forms)]
    forms = sorted((w for w in forms if len(w[1]) <= SPARE_INPUTS), key=lambda w: (w[0], len(w[1])))
    if not forms:
        return None
    luts, inputs, trees = forms[0]
    totals = list(map(sum, zip(*(tabulate(tree, sorted(inputs)) for tree in trees))))
    return _Group(forms[:12], max(totals), from_table(sorted(inputs), totals), luts)


def _forms(netlist: TreeNetlist, tree: Diagram) -> list[_Form]:
    steps = list(enumerate(reductions(netlist, tree)))
    # The bits of its value are few enough to be its signals.
    if isinstance(tree, Branch) and max(outcomes(tree)) < 8:
        covers = [covered(netlist, plane, 1) for plane in bit_planes(tree)]
        luts = sum(luts for luts, _ in covers)
        planes = [plane for _, plane in covers]
        inputs = sorted(set().union(*map(signals, planes)))
        columns = zip(*(tabulate(plane, inputs) for plane in planes))
        values = [min(sum(bit << k for k, bit in enumerate(bits)), max(outcomes(tree))) for bits in columns]
        steps.append((luts, from_table(inputs, values)))
    return [(luts, signals(d), (d,)) for luts, d in steps if len(signals(d)) <= SPARE_INPUTS]


def share(netlist: TreeNetlist, trees: list[Diagram]) -> list[Diagram]:
    """Returns one term for each group of trees."""
    groups = [
        _Group(_forms(netlist, tree), max(outcomes(tree)), tree, bits_of(netlist, tree, SPARE_INPUTS)[0])
        for tree in trees
    ]
    joined = cache(_joined)
    while True:
        joins = []
        for (i, a), (j, b) in combinations(enumerate(groups), 2):
            both = joined(a, b)
            if both and a.cost + b.cost - both.cost > 0:
                joins.append((a.cost + b.cost - both.cost, i, j, both))
        if not joins:
            break
        _, i, j, best = max(joins, key=lambda join: join[0])
        groups = [group for k, group in enumerate(groups) if k not in (i, j)] + [best]
    return [group.term for group in groups]
