"""Computes what an array holds at power-up."""

import operator
from functools import reduce

from tcamgen.design.circuit import CellGroup, Circuit, Gate, RamTerm, Wires, key_bits
from tcamgen.design.design import Design
from tcamgen.encodings.symbols import to_rails


def preloaded(design: Design) -> dict[int, int]:
    """Returns the data of each address in use. Without --preload it returns nothing."""
    return design.entries if design.shape.hardware.preload else {}


def _tested_rails(leaf: CellGroup | Wires, x: int) -> list[int]:
    """Returns the leaf's state rails that must be high for it to match these key bits."""
    if isinstance(leaf, Wires) and not leaf.binary:
        return [k for k in range(leaf.rails) if not x >> k & 1]
    if isinstance(leaf, Wires):
        return [2 * k + (x >> k & 1) for k in range(leaf.width)]
    rails = to_rails(leaf.encoding.input_word(min(x, leaf.encoding.q - 1)))
    return [k for k in range(leaf.rails) if not rails >> (k ^ 1) & 1]


class RowSet:
    """Some rows side by side, as the bits of integers."""

    def __init__(self, design: Design, rows: range) -> None:
        states = {k: design.states.of_row(row) for k, row in enumerate(rows) if design.image.rows[row]}
        self._used = sum(1 << k for k in states)
        self._high = [
            sum((state >> rail & 1) << k for k, state in states.items()) for rail in range(design.shape.rails)
        ]

    def _matching(self, circuit: Circuit, keys: dict[int, int]) -> int:
        if isinstance(circuit, Gate):
            terms = [self._matching(term, keys) for term in circuit.terms]
            return (
                reduce(operator.and_, terms, self._used) if circuit.needs_all else reduce(operator.or_, terms)
            )
        assert not isinstance(circuit, RamTerm)
        x = (keys.get(circuit.field, 0) >> circuit.bit) & ((1 << circuit.width) - 1)
        return reduce(
            operator.and_, (self._high[circuit.rail + k] for k in _tested_rails(circuit, x)), self._used
        )

    def words(self, lookup: RamTerm) -> list[int]:
        """Returns, for each address of a memory, the rows that match there."""
        bits = key_bits(lookup)
        words = []
        for address in range(1 << len(bits)):
            keys = dict.fromkeys((field for field, _ in bits), 0)
            for k, (field, bit) in enumerate(bits):
                keys[field] |= (address >> k & 1) << bit
            words.append(self._matching(lookup.circuit, keys))
        return words
