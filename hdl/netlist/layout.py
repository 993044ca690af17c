"""Decides which nodes get a name and which become parts of expressions, and infers the modules' ports.

A liveness analysis first finds the bits that the outputs depend on. The nodes are then visited from the
outputs back. A node with one reader is written inline, and the others are declared. A net that is read
outside its own module gets a port in each module between the two.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from .graph import BITWISE, SOURCES, Bits, Graph, Instance, Memory, Node, Submodule, in_order, nodes_in, runs

Span = tuple[int, int]  # It runs from a low bit to before a high one.

_DEEPEST = 12  # One expression nests at most this many operators.
_MOST_SLICES = 8  # An expression is sliced at most this often, since each slice repeats it.
_LONG = 6  # Logic with more operators is not written inside an `always` block.
_SMALL = 3  # A one-bit expression of up to this many operators is repeated, and not named.


class _Read(NamedTuple):
    span: Span
    block: Submodule
    reader: str  # This is the name of what the bits go into.
    depth: int


@dataclass
class Scope:
    """What one module holds. `spans` has the bits that are declared of each name."""

    own: list[Node] = field(default_factory=list)
    inputs: list[Node] = field(default_factory=list)
    outputs: list[Node] = field(default_factory=list)
    children: list[Submodule] = field(default_factory=list)
    spans: dict[Node, Span] = field(default_factory=dict)


def _joined(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans)
    return min(lows), max(highs)


def mask(span: Span) -> int:
    return (1 << span[1]) - (1 << span[0])


def _live_spans(graph: Graph) -> dict[Node, Span]:
    """Returns the bits of each node that the outputs depend on.

    It works in waves, so that a wide node whose readers each want a few bits is not followed again for each
    reader.
    """
    spans = {node: (0, node.width) for node in (*graph.inputs, *graph.outputs)}
    grown = list(spans)
    while grown:
        wave = dict.fromkeys(grown)
        grown = []
        for node in wave:
            operands = (*node.sources(*spans[node]), *(node.part.operands if node.part else ()))
            for source, low, high, _ in (run for bits in operands for run in runs(bits)):
                if not source:
                    continue
                span = source.whole_span(*_joined([(low, high), spans.get(source, (low, high))]))
                if spans.get(source) != span:
                    spans[source] = span
                    grown.append(source)
    return spans


def _size(node: Node, most: int) -> int:
    """Counts the operators of the node's expression. It stops soon after `most`."""
    size = int(node.op not in ("wire", "~"))
    for source in (run.node for bits in node.operands for run in runs(bits)):
        if source and not source.is_declared and size <= most:
            size += max(_size(source, most - size), source.op != "~")
    return size + sum(len(runs(bits)) // 4 for bits in node.operands)


def _can_inline(node: Node, reads: list[_Read]) -> bool:
    if node.name and any(read.block is not node.block for read in reads):
        return False
    spans = sorted(read.span for read in reads)
    if max(read.depth for read in reads) >= _DEEPEST or any(node.whole_span(*s) != s for s in spans):
        return False
    if len(spans) == 1 or (node.op == "~" and not node.name and _size(node, 0) == 0):
        return True
    if node.op in BITWISE and all(a[1] <= b[0] for a, b in itertools.pairwise(spans)):
        return len(spans) <= _MOST_SLICES
    return not node.name and node.width == 1 and _size(node, _SMALL) <= _SMALL


def _name_next_values(graph: Graph) -> None:
    """Moves long logic before a register onto a wire. Simulators compute that only when its inputs change."""
    seen: set[Node] = set()
    for register in [node for node in graph.nodes if node.op == "register"]:
        waiting = [(register, 0)]
        while waiting:
            reader, place = waiting.pop()
            bits = reader.operands[place]
            sources = [node for node in nodes_in([bits]) if not node.is_declared]
            if sources and all(node.op == "mux" for node in sources):
                waiting += ((mux, k) for mux in sources if mux not in seen for k in (1, 2))
                seen.update(sources)
                continue
            wire = Node("wire", len(bits), register.block, [bits])
            if _size(wire, _LONG) > _LONG:
                wire.name = f"{register.name}_next"
                wire.is_declared = True
                graph.nodes.append(wire)
                reader.operands[place] = wire.bits


class Hierarchy:
    """The modules of a circuit, with the nodes that each declares.

    A node that is left undeclared is written out wherever it is read.

    One that must be declared and has no name is called after what reads it, with `_t` for temporary.
    `looped` are the wires that are read before they are assigned.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.scopes = defaultdict[Submodule, Scope](Scope)
        self._reads: dict[Node, list[_Read]] = defaultdict(list)
        _name_next_values(graph)
        spans = _live_spans(graph)
        order, self.looped = in_order(node for node in graph.nodes if node in spans)
        order = [node for node in order if node in spans]
        sources = [node for node in order if node.op in SOURCES]
        for part in dict.fromkeys(node.part for node in order if node.part):
            self._note_part(part)
        for node in sources:
            self._note(node.sources(*spans[node]), node.block, node.name)
            self._note([node.clock or graph.clock.bits] if node.op != "input" else [], node.block, node.name)
        for node in reversed(order):
            if node.op not in SOURCES:
                self._decide(node, spans[node])
        for node in (*sorted(sources, key=lambda n: n.place), *(n for n in order if n.op not in SOURCES)):
            if node.is_declared:
                self._declare(node, spans[node])

    def _note(self, operands: list[Bits], block: Submodule, reader: str, depth: int = 0) -> None:
        for source, low, high, _ in (run for bits in operands for run in runs(bits)):
            if source:
                self._reads[source].append(_Read((low, high), block, reader, depth))

    def _note_part(self, part: Memory | Instance) -> None:
        clock: list[Bits] = [self.graph.clock.bits] if part.operands else []
        self._note([*part.operands, *clock], part.block, part.name)

    def _decide(self, node: Node, span: Span) -> None:
        reads = self._reads[node]
        if not (node.is_declared or node in self.looped or (reads and not _can_inline(node, reads))):
            for read in reads:
                self._note(node.sources(*read.span), read.block, read.reader, read.depth + 1)
            return
        if not node.name:
            node.name = (reads[0].reader if reads else "loop").removesuffix("_t") + "_t"
            node.block = reads[0].block if len({read.block for read in reads}) == 1 else node.block
        node.is_declared = True
        self._note(node.sources(*span), node.block, node.name)

    def _enter(self, block: Submodule) -> Scope:
        for inner in block.lineage[1:]:
            if inner.parent and inner not in self.scopes[inner.parent].children:
                self.scopes[inner.parent].children.append(inner)
        return self.scopes[block]

    def _declare(self, node: Node, span: Span) -> None:
        home = self._enter(node.block)
        home.spans[node] = span
        (home.inputs if node.op == "input" else home.own).append(node)
        by_block: dict[Submodule, list[Span]] = defaultdict(list)
        for read in self._reads[node]:
            by_block[read.block].append(read.span)
        for block, spans in by_block.items():
            self._connect(node, block, _joined(spans))

    def _connect(self, node: Node, reader: Submodule, span: Span) -> None:
        """Adds ports. All of a node's bits go up the tree, and only the wanted bits come down."""
        home = node.block.lineage
        away = reader.lineage
        for block in (block for block in reversed(home) if block not in away):
            assert block.parent
            scope = self.scopes[block]
            if node not in scope.outputs:
                scope.outputs.append(node)
            self.scopes[block.parent].spans[node] = scope.spans[node]
        for block in (block for block in reversed(away) if block not in home):
            assert block.parent
            scope = self._enter(block)
            if node not in scope.spans:
                scope.inputs.append(node)
            span = scope.spans[node] = _joined([span, scope.spans.get(node, span)])
