"""A stand-in for the registers of running hardware, written from the data sheet."""

from dataclasses import replace

from tcamgen.design.image import Row
from tcamgen.encodings.symbols import from_rails
from tcamgen.sim import run

WRITE, DELETE, CLEAR, READ = 0, 2, 3, 4


class Death(BaseException):
    """The end of the host."""


def holding(design, words):
    """The design as it is with these words at its addresses."""
    shape = design.shape
    if shape.indexed:
        banks = shape.banks.items()
        memories = {n: [words.get(shape.starts[n] + k, 0) for k in range(bank.depth)] for n, bank in banks}
        rows = tuple(Row(0, 1) for _ in design.image.rows)
        return replace(design, image=replace(design.image, memories=memories, rows=rows))

    def row(data):
        payload, wires = divmod(data, 1 << shape.word_bits)
        if shape.hardware.states == "binary":
            return Row(payload, 1, word=f"{wires:0{shape.cells}b}"[::-1])
        return Row(payload, 1, word=from_rails(wires, shape.cells))

    rows = tuple(row(words[k]) if k in words else None for k in range(shape.rows))
    cuts = tuple(
        tuple(words[k] for k in range(*ends)) for ends in zip(shape.cut_starts, shape.cut_starts[1:])
    )
    return replace(design, image=replace(design.image, rows=rows, cuts=cuts))


class Registers:
    """`words` is the table in use. The host dies at the command number `death`, before its last bus write."""

    def __init__(self, design):
        self.design = design
        self.shape = design.shape
        self.words = {}
        self.spare = None
        self.commands = []  # It has all but the reads.
        self.death = None
        self.after_command = lambda: None
        self.stuck_bits = 0  # These bits of STATUS are always set.
        self.address = self.data = self.used = 0

    def actions(self, queries):
        return run(holding(self.design, self.words), queries)["action"]

    def read(self, offset):
        hardware = self.shape.hardware
        status = (
            self.used << 1 | hardware.no_readback << 3 | (self.spare is not None) << 4 | hardware.swaps << 6
        )
        if offset >= 0x40:
            return self.data >> 8 * (offset - 0x40) & 0xFFFF_FFFF
        return {0: 0x5443414D, 4: 1, 8: self.shape.identity, 0x18: status | self.stuck_bits}[offset]

    def write(self, offset, value):
        if offset == 0x1C:
            assert value < self.shape.addresses
            self.address = value
        elif offset == 0x20:
            self._run(value)
        else:
            shift = 8 * (offset - 0x40)
            self.data = self.data & ~(0xFFFF_FFFF << shift) | value << shift
            if offset == 0x3C + 4 * self.shape.data_words:
                self._run(WRITE)

    def _run(self, op):
        words = self.words if self.spare is None else self.spare
        if op == READ:
            assert not self.shape.hardware.no_readback
            self.used, self.data = self.address in words, words.get(self.address, 0)
            return
        if len(self.commands) == self.death:
            self.death = None
            raise Death
        self.commands.append((op, self.address, self.data))
        control = {at: name for name, at in self.shape.control_addresses.items()}.get(self.address)
        if op == CLEAR and self.shape.hardware.swaps:
            self.spare = {}
        elif op == CLEAR:
            words.clear()
        elif control == "commit":
            self.words = words if op == WRITE else self.words
            self.spare = None
        elif control:
            self._by_key(words, inserts=control == "insert")
        elif op == WRITE and (self.data or not self.shape.indexed):
            words[self.address] = self.data
        else:
            words.pop(self.address, None)
        self.after_command()

    def _by_key(self, words, *, inserts):
        index = self.shape.index
        slots = index.entries_in(self.shape, holding(self.design, words).image.memories)
        keys = 2**self.shape.cells
        key = self.data % keys
        ways = [
            [(slots[f"way{way}_slot{k}"], index.bucket(way, key)) for k in range(index.slots)]
            for way in range(index.ways)
        ]
        own = [(slot, at) for way in ways for slot, at in way if slot[at] and slot[at] % keys == key]
        free = max(([(slot, at) for slot, at in way if not slot[at]] for way in ways), key=len)
        places = own or free * inserts
        self.used = bool(places)
        for slot, at in places[:1]:
            slot[at] = self.data * inserts
        words.clear()
        for name, held in index.memories_of(self.shape, slots).items():
            words |= {at: word for at, word in enumerate(held, self.shape.starts[name]) if word}
