"""Cuts a match line into memories that suit a target.

This is bin packing by first fit decreasing. Terms are taken from the widest down, and each joins the first
memory whose address still has room for its key bits.
"""

from tcamgen.design.circuit import Circuit, Gate, RamTerm, Wires, gate, key_bits, leaves


def into_ram_terms(circuit: Circuit, address_bits: int) -> Circuit:
    """Returns the same function, with every cell inside a RamTerm. Small terms share an address."""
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
            large.append(into_ram_terms(term, address_bits) if split else RamTerm(term))
        else:
            home = next((each for each in shared if len(each[0] | bits) <= address_bits), None)
            if home:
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


def ram_terms(circuit: Circuit) -> list[RamTerm]:
    return [leaf for leaf in leaves(circuit) if isinstance(leaf, RamTerm)]
