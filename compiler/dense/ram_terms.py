"""How a match line is cut into memories that suit a target."""

from tcamgen.design.circuit import Circuit, Gate, RamTerm, Wires, gate, key_bits, leaves


def into_lookups(circuit: Circuit, address_bits: int) -> Circuit:
    """The same function, with every cell inside a RamTerm. Small terms share an address."""
    needs_all = not isinstance(circuit, Gate) or circuit.needs_all
    terms = circuit.terms if isinstance(circuit, Gate) else (circuit,)
    large: list[Circuit] = []
    runs: list[Wires] = []
    shared: list[tuple[set[tuple[int, int]], list[Circuit]]] = []
    sized = [(set(key_bits(term)), term) for term in terms]
    for bits, term in sorted(sized, key=lambda pair: -len(pair[0])):
        if isinstance(term, Wires) and needs_all:
            runs.append(term)
        elif len(bits) > address_bits:
            split = isinstance(term, Gate | Wires)
            large.append(into_lookups(term, address_bits) if split else RamTerm(term))
        elif home := next((s for s in shared if len(s[0] | bits) <= address_bits), None):
            home[0].update(bits)
            home[1].append(term)
        else:
            shared.append((bits, [term]))

    # Bare cells can be cut anywhere, so they fill what is left.
    k = 0
    for run in runs:
        done = 0
        while done < run.width:
            if k == len(shared):
                shared.append((set(), []))
            bits, members = shared[k]
            take = min(address_bits - len(bits), run.width - done)
            if take:
                members.append(run.part(done, take))
                bits.update(key_bits(members[-1]))
                done += take
            else:
                k += 1
    return gate(needs_all, *large, *(RamTerm(gate(needs_all, *members)) for _, members in shared))


def lookups(circuit: Circuit) -> list[RamTerm]:
    return [leaf for leaf in leaves(circuit) if isinstance(leaf, RamTerm)]
