"""The golden model: what the hardware must answer, worked out in NumPy from the image alone."""

from functools import cached_property, reduce

import numpy as np

from tcamgen.compiler import Design
from tcamgen.compiler._circuit import Block, Circuit, Gate, Wires, leaves
from tcamgen.compiler._field import Codec
from tcamgen.compiler._readers.queries import Batch, bits_array

Answers = dict[str, np.ndarray]  # the parts of each result; `scores` and `vector` are matrices

_CHUNK_ENTRIES = 2**22


def _accepts(words: list[str]) -> np.ndarray:
    """For each word, two flags a cell: whether the symbol goes with a 0, and with a 1."""
    symbols = np.frombuffer("".join(words).encode(), np.uint8).reshape(len(words), -1)
    star = symbols == ord("*")
    flags = np.stack([star | (symbols == ord("0")), star | (symbols == ord("1"))], axis=2)
    return flags.reshape(len(words), -1)


def _demands(words: list[str]) -> np.ndarray:
    """An input that does not go with a 1 demands a state that goes with a 0, and the reverse."""
    flags = _accepts(words)
    return ~flags.reshape(len(words), -1, 2)[:, :, ::-1].reshape(flags.shape)


def _keys(codec: Codec, cuts: tuple[int, ...], raw: np.ndarray) -> np.ndarray:
    """Raw bits as numbers that sort like the values, or as the bins of those."""
    keys = raw ^ bits_array([codec.type.offset], codec.type.bits)
    if codec.type.is_float:
        bits = raw.astype(np.uint32)
        keys = np.where(bits >> 31, ~bits, bits | np.uint32(1 << 31)).astype(np.uint64)
        keys[np.isnan(bits.view(np.float32))] = 2**32 - 1
    if codec.field.method == "bins":
        return np.searchsorted(bits_array(cuts, codec.type.bits), keys, side="right")
    if codec.wired and not codec.binary:
        width = codec.key_bits
        if codec.field.method == "word":
            even = int("01" * (width // 2), 2)
            return bits_array([(u & even) << 1 | u >> 1 & even for u in map(int, raw)], width)
        passed = ~_demands([codec.encoding.input_word(int(x)) for x in raw])
        return bits_array([sum(int(b) << k for k, b in enumerate(row)) for row in passed], width)
    return keys


class Golden:
    def __init__(self, design: Design) -> None:
        self.design, self.shape = design, design._shape
        rows = design._image.rows
        words = [row.word if row else "*" * design.cells for row in rows]
        self.refuses = ~_accepts(words) if design.cells else np.zeros((len(rows), 0), bool)
        self.used = np.packbits([row is not None for row in rows])
        self.circuit = self.shape.circuit()
        self.tables: dict[Block | Wires, np.ndarray] = {}
        self.fields = {leaf.field for leaf in leaves(self.circuit) if isinstance(leaf, Block | Wires)}

    def _table(self, leaf: Block | Wires) -> np.ndarray:
        """For each value of a few key bits, a bit for every row whose cells match it."""
        if leaf not in self.tables:
            if isinstance(leaf, Block):
                words = list(map(leaf.encoding.input_word, range(leaf.encoding.q)))
                demands = _demands(words)[:, : leaf.rails]
            else:
                bits = (np.arange(2**leaf.width)[:, None] >> np.arange(leaf.width) & 1).astype(bool)
                both = np.stack([~bits, bits], axis=2).reshape(len(bits), -1)
                demands = both if leaf.binary else ~bits
            refuses = self.refuses[:, leaf.rail : leaf.rail + leaf.rails]
            conflicts = demands.astype(np.float32) @ refuses.T.astype(np.float32)
            self.tables[leaf] = np.packbits(conflicts == 0, axis=1)
        return self.tables[leaf]

    def _lines(self, circuit: Circuit, keys: dict[int, np.ndarray]) -> np.ndarray:
        if isinstance(circuit, Gate):
            terms = (self._lines(term, keys) for term in circuit.terms)
            if circuit.needs_all:
                return reduce(np.bitwise_and, terms, self.used)
            return reduce(np.bitwise_or, terms)
        assert isinstance(circuit, Block | Wires)
        if isinstance(circuit, Wires) and circuit.width > 8:
            starts = range(0, circuit.width, 8)
            parts = tuple(circuit.part(k, min(8, circuit.width - k)) for k in starts)
            return self._lines(Gate(True, parts), keys)
        values = keys[circuit.field] >> circuit.bit & (1 << circuit.width) - 1
        return self._table(circuit)[values.astype(np.intp)]

    def matches(self, batch: Batch) -> np.ndarray:
        """For each query, whether each row matches."""
        codecs, cuts = self.shape.codecs, self.design._image.cuts
        keys = {k: _keys(codecs[k], cuts[k], batch[k]) for k in self.fields}
        lines = self._lines(self.circuit, keys) & self.used
        lines = np.broadcast_to(lines, (len(batch[0]), len(self.used)))
        return np.unpackbits(lines, axis=1, count=self.shape.rows).astype(bool)

    def _reduce(self, vector: np.ndarray) -> Answers:
        image, sums = self.design._image, self.shape.sums
        if sums and image.units:
            totals = (vector.astype(np.float64) @ self._leaf_values).astype(np.int64) + image.offsets
            best = totals.argmax(axis=1) if sums.scores > 1 else totals[:, 0] >= image.units.threshold
            return {"scores": totals, "class": best.astype(np.int64)}
        count, first = vector.sum(axis=1), vector.argmax(axis=1)
        payloads = np.array([row.payload if row else 0 for row in image.rows], dtype=object)
        return {
            "hit": count > 0, "first": first, "multiple": count > 1, "count": count,
            "vector": vector, "payload": np.where(count > 0, payloads[first], 0),
        }  # fmt: skip

    @cached_property
    def _leaf_values(self) -> np.ndarray:
        sums = self.shape.sums
        assert sums
        values = np.zeros((self.shape.rows, sums.scores))  # sums stay below 2**53, so are exact
        for slot, rows in zip(sums.slots, self.design._leaves):
            for row, codes in rows.items():
                values[row, list(slot.scores)] = codes
        return values

    def __call__(self, batch: Batch) -> Answers:
        step = max(_CHUNK_ENTRIES // self.shape.rows, 1)
        parts = [
            self._reduce(self.matches([column[k : k + step] for column in batch]))
            for k in range(0, len(batch[0]), step)
        ]
        return {name: np.concatenate([p[name] for p in parts]) for name in self.shape.result_bits}
