"""Folds constants, and removes wires that only rename bits.

One pass visits the nodes in topological order. Each node is rewired to what replaced its operands, and is
then replaced itself if its constant operands decide it. A register that can only keep its first value is a
constant too, and the pass is repeated while it finds such registers.
"""

from .graph import HIGH, LOW, Bit, Bits, Graph, Node, in_order, nodes_in, runs

_MOST_RUNS = 4  # A wire that gathers up to this many runs of bits is replaced by them.


def _is_constant(bits: Bits) -> bool:
    return not any(node for node, _ in bits)


def _gate(node: Node) -> Bits | None:
    neutral, deciding = (HIGH, LOW) if node.op == "&" else (LOW, HIGH)
    for one, other in (node.operands, node.operands[::-1]):
        if all(bit == neutral for bit in one):
            return other
        if node.op != "^" and all(bit == deciding for bit in one):
            return one
    return None


def _reduction(node: Node) -> Bits | None:
    neutral, deciding = (HIGH, LOW) if node.op == "r&" else (LOW, HIGH)
    bits = node.operands[0] = [bit for bit in node.operands[0] if bit != neutral]
    if node.op != "r^" and deciding in bits:
        return [deciding]
    return None if len(bits) > 1 else bits or [neutral]


def _equality(node: Node) -> Bits | None:
    """Drops the bits that are the same on both sides. If one bit is left, it is tested directly."""
    pairs = [(a, b) for a, b in zip(*node.operands) if a != b]
    agreeing = node.op == "=="
    if not pairs or any(map(_is_constant, pairs)):
        return [HIGH if agreeing != bool(pairs) else LOW]
    node.operands = [list(side) for side in zip(*pairs)]
    if len(pairs) == 1 and pairs[0][1] in (LOW, HIGH):
        if (pairs[0][1] == HIGH) == agreeing:
            return node.operands[0]
        node.op = "~"
        node.operands = node.operands[:1]
    return None


def _order(node: Node) -> Bits | None:
    """Folds an unsigned comparison that holds, or fails, for all values. Linters object to those."""

    def extreme(bits: Bits, unknown: int) -> int:
        return sum((unknown if source else value) << k for k, (source, value) in enumerate(bits))

    lesser, greater = node.operands if "<" in node.op else node.operands[::-1]
    margin = int("=" not in node.op)
    if extreme(lesser, 1) + margin <= extreme(greater, 0):
        return [HIGH]
    return [LOW] if extreme(lesser, 0) + margin > extreme(greater, 1) else None


def _mux(node: Node) -> Bits | None:
    (select,), chosen, other = node.operands
    if select == HIGH or chosen == other:
        return chosen
    if list(chosen) == [HIGH] and list(other) == [LOW]:
        return [select]
    return other if select == LOW else None


def _wire(node: Node) -> Bits | None:
    """Keeps a name only for logic that has none, or for a long shuffle of bits."""
    (bits,) = node.operands
    if _is_constant(bits) or not node.name:
        return bits
    if any(not source.name for source in nodes_in([bits])):
        return None
    return bits if not node.is_declared or len(runs(bits)) <= _MOST_RUNS else None


def _inverse(node: Node) -> Bits | None:
    (bits,) = node.operands
    return [(None, 1 - value) for _, value in bits] if _is_constant(bits) else None


def _index(node: Node) -> Bits | None:
    index, table = node.operands
    return [table[sum(value << k for k, (_, value) in enumerate(index))]] if _is_constant(index) else None


_FOLDS = {
    "wire": _wire, "mux": _mux, "~": _inverse, "index": _index,
    **dict.fromkeys(("&", "|", "^"), _gate),
    **dict.fromkeys(("r&", "r|", "r^"), _reduction),
    **dict.fromkeys(("==", "!="), _equality),
    **dict.fromkeys(("u<", "u<=", "u>", "u>="), _order),
}  # fmt: skip


def _first_value(register: Node) -> Bits:
    return [(None, register.init >> k & 1) for k in range(register.width)]


def _never_changes(register: Node) -> bool:
    """Follows each bit back through the multiplexers. It must come from a bit that starts the same."""
    for k in range(register.width):
        first = register.init >> k & 1
        waiting = [register.operands[0][k]]
        seen: set[Bit] = set()
        while waiting:
            source, bit = waiting.pop()
            if source and source.op in ("mux", "wire"):
                choices = source.operands[1:] if source.op == "mux" else source.operands
                waiting += {choice[bit] for choice in choices} - seen
                seen.update(waiting)
            elif (source and source is not register) or (
                register.init >> bit & 1 if source else bit
            ) != first:
                return False
    return True


def _propagate(graph: Graph, constants: list[Node]) -> None:
    replaced: dict[Node | None, Bits] = {register: _first_value(register) for register in constants}

    def resolved(bit: Bit) -> Bit:
        while bit[0] in replaced:
            bit = replaced[bit[0]][bit[1]]
        return bit

    def rewire(operands: list[Bits]) -> None:
        operands[:] = ([resolved(bit) if bit[0] in replaced else bit for bit in bits] for bits in operands)

    outputs = set(graph.outputs)
    for node in in_order(graph.nodes)[0]:
        rewire(node.operands)
        if node.op in _FOLDS and node not in outputs:
            bits = _FOLDS[node.op](node)
            if bits is not None:
                replaced[node] = bits
    graph.nodes = [node for node in graph.nodes if node not in replaced]
    for reader in (*graph.nodes, *graph.parts):
        rewire(reader.operands)
    for node in graph.nodes:
        node.clock = list(map(resolved, node.clock))


def fold(graph: Graph) -> None:
    _propagate(graph, [])
    while constants := [node for node in graph.nodes if node.op == "register" and _never_changes(node)]:
        _propagate(graph, constants)
    for node in [node for node in graph.nodes if node.op == "index" and not _is_constant(node.operands[1])]:
        choices = node.operands[1]  # Verilog can index only a name.
        graph.nodes.append(Node("wire", len(choices), node.block, [choices], "choices", is_declared=True))
        node.operands[1] = graph.nodes[-1].bits
    _merge_outputs(graph)


def _merge_outputs(graph: Graph) -> None:
    """Makes a net of the top the output port itself, where the port would only repeat it under its name."""
    for place, port in enumerate(graph.outputs):
        source = port.operands[0][0][0]
        is_twin = source and source.name == port.name and source.block is graph.top and source.is_declared
        if source and is_twin and list(port.operands[0]) == source.bits:
            graph.outputs[place] = source
            graph.nodes.remove(port)
