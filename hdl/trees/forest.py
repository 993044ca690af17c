"""A model in fixed logic: shared tests, a few signals for each tree, and tables inside adders.

An adder takes one LUT a bit, which has five inputs to spare. So each bit of a tree's value is
reduced to five signals, small trees share five, and the leaf values cost nothing beyond the adder.
"""

from itertools import accumulate

from amaranth import Cat, Const, Signal, Value

from tcamgen.design.design import Design

from ..adders import Term, add_up, adder_delay
from ..logic import at_least, chunks, named, table
from ..pipeline import Pipeline, Staged
from .diagrams import (
    Diagram,
    Netlist,
    Test,
    bit_planes,
    from_table,
    mapped,
    outcomes,
    paths,
    signals,
    tabulate,
)
from .joining import share
from .luts import LUT_INPUTS, SPARE_INPUTS, bits_of

_SMALL_TREE = 16  # leaves; a larger tree is matched row by row
_LONGEST_CHAIN = 6  # adders; a longer one saves few LUTs and takes many flip-flops


def _chain_length(spans: list[int]) -> int:
    """The length that takes the fewest adder bits. Chains are then added in a tree."""

    def luts(length: int) -> int:
        total, sums = 0, []
        for chain in chunks(spans, length):
            running = list(accumulate(chain))
            total += sum(max(a, b).bit_length() for a, b in zip([0, *running], chain))
            sums.append(running[-1])
        while len(sums) > 1:
            pairs = chunks(sorted(sums), 2)
            total += sum(pair[-1].bit_length() for pair in pairs if len(pair) == 2)
            sums = list(map(sum, pairs))
        return total

    return min(range(2, _LONGEST_CHAIN + 1), key=luts)


class _Builder:
    """Keys, tests and merged signals have a stage each; the adders follow."""

    def __init__(self, pipe: Pipeline, keys: list[Staged]) -> None:
        self.pipe, self.netlist = pipe, Netlist()
        self.keys, self.stage = [key.value for key in keys], keys[0].stage
        self.edges: dict[tuple[int, int], Value] = {}
        self.spans: dict[tuple[int, tuple[int, int]], Value] = {}
        self.wires: dict[int, Value] = {}
        self.codes: dict[int, list[list[tuple[int, bool]]]] = {}  # signals that are an OR of rows
        self.rows: dict[tuple[tuple[int, bool], ...], Value] = {}
        self.held: dict[tuple[int, int], Staged] = {}

    def wire(self, signal: int) -> Value:
        if signal not in self.wires:
            if signal in self.codes:
                value = Cat(map(self.row, self.codes[signal])).any()
            elif isinstance(source := self.netlist.sources[signal], Test):
                value = self.pipe.register(Staged(self.test(source), self.stage, 2), "test").value
            else:
                inputs = sorted(signals(source))
                value = table(Cat(map(self.wire, inputs)), tabulate(source, inputs), 1)
            self.wires[signal] = value if isinstance(value, Signal) else named(self.pipe.m, value, "signal")
        return self.wires[signal]

    def test(self, test: Test) -> Value:
        """Sets of categories have many spans in common, and spans have their ends."""

        def from_edge(edge: int) -> Value:
            if (test.field, edge) not in self.edges:
                self.edges[test.field, edge] = named(
                    self.pipe.m, at_least(self.keys[test.field], edge), "edge"
                )
            return self.edges[test.field, edge]

        for span in test.keys.spans:
            if (test.field, span) not in self.spans:
                self.spans[test.field, span] = from_edge(span[0]) & ~from_edge(span[1] + 1)
        return Cat(self.spans[test.field, span] for span in test.keys.spans).any()

    def row(self, path: list[tuple[int, bool]]) -> Value:
        if (key := tuple(path)) not in self.rows:
            tests = Cat(self.wire(signal) if side else ~self.wire(signal) for signal, side in path)
            self.rows[key] = named(self.pipe.m, tests.all(), "row")
        return self.rows[key]

    def later(self, signal: int, stages: int) -> Staged:
        """A signal as the adder `stages` into a chain sees it. A reset keeps the delay in
        flip-flops, which are free, and out of shift-register LUTs."""
        if (signal, stages) not in self.held:
            before = (
                self.later(signal, stages - 1) if stages else Staged(self.wire(signal), self.stage + 1, 2)
            )
            self.held[signal, stages] = self.pipe.register(before, "held", reset=True)
        return self.held[signal, stages]

    def by_rows(self, tree: Diagram) -> Diagram:
        """A large tree on the bits of its outcome's number."""
        rows, inputs = list(paths(tree)), []
        last = max(outcome for _, outcome in rows)
        for k in range(last.bit_length()):
            inputs.append(-1 - len(self.codes))
            self.codes[inputs[-1]] = [path for path, outcome in rows if outcome >> k & 1]
        return from_table(inputs, [min(n, last) for n in range(1 << len(inputs))])

    def value(self, term: Diagram, limit: int, stage: int) -> Value:
        if min(signals(term), default=0) < 0 or len(signals(term)) <= limit:
            planes = bit_planes(term)
        else:
            planes = bits_of(self.netlist, term, limit)[1]
        bits = []
        for plane in planes:
            inputs = sorted(signals(plane))
            bits.append(table(Cat(self.later(s, stage).value for s in inputs), tabulate(plane, inputs), 1))
        return Cat(bits)

    def chain(self, terms: list[Diagram], constant: int) -> Term:
        """The sum of terms that start at zero, one a stage, and a constant.

        It counts down from all ones by what each term lacks of its most. Subtracting keeps the
        table on the adder's LUT side, where synthesis may exchange the operands of a sum.
        """
        spans = [max(outcomes(term)) for term in terms]
        most = sum(spans) + constant
        total: Value = Cat()
        for k, (term, span, reach) in enumerate(zip(terms, spans, accumulate(spans))):
            last = k == len(terms) - 1
            width = (most if last else reach).bit_length()
            top = span + (2**width - 1 - most) * last
            if k:
                lack = self.value(mapped(term, top.__sub__), SPARE_INPUTS, k)
                total = (Cat(total, Const(-1, width))[:width] - lack)[:width]
            else:
                start = 2**width - 1 - top
                total = self.value(mapped(term, start.__add__), LUT_INPUTS, 0)
            held = self.pipe.register(Staged(total, self.stage + 2 + k, adder_delay(width)), "sum")
            total = held.value
        return Term(held, most)


def forest_sums(pipe: Pipeline, design: Design, keys: list[Staged]) -> list[Staged]:
    """Each score's sum, from the fields' sortable keys."""
    assert design.shape.sums
    builder = _Builder(pipe, keys)
    small: list[list[Diagram]] = [[] for _ in design.image.offsets]
    large: list[list[Diagram]] = [[] for _ in small]
    for slot, leaves, forks in zip(design.shape.sums.slots, design.leaves, design.image.trees):
        ends = list(dict.fromkeys(map(tuple, leaves.values())))
        numbers = {end: k for k, end in enumerate(ends)}
        tree = builder.netlist.diagram(forks, [numbers[tuple(values)] for values in leaves.values()])
        is_large = len(list(paths(tree))) > _SMALL_TREE
        tree = builder.by_rows(tree) if is_large else tree
        for score, column in zip(slot.scores, zip(*ends)):
            (large if is_large else small)[score].append(mapped(tree, column.__getitem__))

    totals = []
    for constant, few, terms in zip(design.image.offsets, small, large):
        terms += [term for part in chunks(few, 32) for term in share(builder.netlist, list(part))]
        constant += sum(min(outcomes(term)) for term in terms)
        terms = [mapped(term, (-min(outcomes(term))).__add__) for term in terms]
        terms = sorted((term for term in terms if term), key=lambda term: max(outcomes(term))) or [0]
        parts = chunks(terms, _chain_length([max(outcomes(term)) for term in terms]))
        chains = [builder.chain(list(part), constant * (k == len(parts))) for k, part in enumerate(parts, 1)]
        aligned = pipe.align([chain.staged for chain in chains], "sum", reset=True)
        totals.append(add_up(pipe, [Term(end, chain.most) for end, chain in zip(aligned, chains)]))
    return totals
