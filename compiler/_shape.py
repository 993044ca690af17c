"""The Shape: everything that fixes a design's hardware."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import accumulate

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario

from . import _limits
from ._circuit import Circuit, all_of
from ._field import Codec, Field
from ._names import check_module_name

STORAGES = ("ff", "lutram", "bram", "fixed")
TARGETS = ("xc7", "ecp5", "ice40")
BUSES = ("native", "axi", "wishbone")
RESULTS = ("first", "multiple", "count", "vector")


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The choices that cores, rule tables and models share."""

    name: str = "tcam"
    inputs: str = "binary"
    states: str = "ternary"
    storage: str = "lutram"
    target: str = "xc7"
    bus: str = "native"
    results: tuple[str, ...] = ("first",)
    tag_bits: int = 0
    live_writes: bool = False

    def __post_init__(self) -> None:
        check_module_name(self.name)
        Scenario(self.inputs, self.states)
        _limits.choose("storage", self.storage, STORAGES)
        _limits.choose("target", self.target, TARGETS)
        _limits.choose("bus", self.bus, BUSES)
        for result in self.results:
            _limits.choose("each of results", result, RESULTS)
        object.__setattr__(self, "results", tuple(r for r in RESULTS if r in self.results))
        _limits.check("tag bits", self.tag_bits, 4 * _limits.PAYLOAD_BITS, least=0)
        if self.storage == "lutram" and self.target == "ice40":
            raise InputError("ice40 has no LUT RAM; use --storage bram")
        if self.storage == "fixed" and (self.bus == "wishbone" or self.live_writes):
            option = "--live-writes" if self.live_writes else "--bus wishbone"
            raise InputError(f"{option} is for programming, and fixed storage has none")

    @property
    def scenario(self) -> Scenario:
        return Scenario(self.inputs, self.states)


@dataclass(frozen=True)
class Slot:
    """Rows for the leaves of one tree, each with a value for these scores."""

    rows: int
    scores: tuple[int, ...]


@dataclass(frozen=True)
class Sums:
    """How a model's rows are reduced. `decide` adds the choice of a class."""

    slots: tuple[Slot, ...]
    scores: int
    leaf_bits: int
    score_bits: int
    decide: bool

    def __post_init__(self) -> None:
        _limits.check("trees", len(self.slots), _limits.TREES)
        _limits.check("scores", self.scores, _limits.SCORES)
        _limits.check("leaf bits", self.leaf_bits, 32)
        _limits.check("score bits", self.score_bits, 52)
        for slot in self.slots:
            _limits.check("a tree's leaves", slot.rows, _limits.ROWS)
            if not slot.scores or sorted(set(slot.scores) & {*range(self.scores)}) != [*slot.scores]:
                raise InputError(f"a tree adds to the scores {slot.scores} of {self.scores}")

    @cached_property
    def starts(self) -> list[int]:
        return [0, *accumulate(slot.rows for slot in self.slots)]

    @property
    def biases(self) -> int:
        """An offset for each of several scores, or the threshold that decides on a single one."""
        return self.scores if self.scores > 1 else int(self.decide)


@dataclass(frozen=True)
class Shape:
    kind: str  # core, rules or model
    hardware: Hardware
    fields: tuple[Field, ...]
    rows: int
    payload_bits: int = 0
    sums: Sums | None = None

    def __post_init__(self) -> None:
        _limits.choose("kind", self.kind, ("core", "rules", "model"))
        _limits.check("rows", self.rows, _limits.ROWS)
        _limits.check("fields", len(self.fields), _limits.FIELDS)
        _limits.check("the cells of a row", self.cells, _limits.CELLS, least=0)
        _limits.check("rows x cells", self.rows * self.cells, _limits.ARRAY_CELLS, least=0)
        if (self.kind == "model") != bool(self.sums):
            raise InputError("a model has sums, and nothing else does")
        if sums := self.sums:
            widest = max(len(slot.scores) for slot in sums.slots)
            if (self.rows, self.payload_bits) != (sums.starts[-1], widest * sums.leaf_bits):
                raise InputError("the rows and payloads do not agree with the trees")
            return
        _limits.check("payload bits", self.payload_bits, _limits.PAYLOAD_BITS, least=0)
        if (self.payload_bits or self.kind == "rules") and "first" not in self.hardware.results:
            raise InputError("a payload or an action is that of the first match: add `first`")

    @property
    def programmable(self) -> bool:
        return self.hardware.storage != "fixed"

    @cached_property
    def codecs(self) -> list[Codec]:
        return [Codec(field, self.hardware.scenario) for field in self.fields]

    @cached_property
    def rail_starts(self) -> list[int]:
        """Each field's first rail. Fields that end in half a cell come after all the others."""
        starts, rail = [0] * len(self.fields), 0
        for k in sorted(range(len(starts)), key=lambda k: self.codecs[k].rails % 2):
            starts[k], rail = rail, rail + self.codecs[k].rails
        return starts

    @cached_property
    def cells(self) -> int:
        return (sum(codec.rails for codec in self.codecs) + 1) // 2

    def circuit(self, group_bits: int = 0) -> Circuit:
        places = enumerate(zip(self.codecs, self.rail_starts))
        return all_of(*(codec.circuit(k, rail, group_bits) for k, (codec, rail) in places))

    @cached_property
    def query_starts(self) -> list[int]:
        """Each field's lowest bit in a query, and then the query's width."""
        return [0, *accumulate(codec.type.bits for codec in self.codecs)]

    @property
    def word_bits(self) -> int:
        return self.cells << (self.hardware.states != "binary")

    @property
    def maskable(self) -> bool:
        """Whether a row can be written as value and mask."""
        return self.fields[0].method == "word" and self.hardware.states != "binary"

    @cached_property
    def cut_starts(self) -> list[int]:
        """Addresses run through the rows, each field's cuts, and then the biases."""
        return list(accumulate((field.cuts for field in self.fields), initial=self.rows))

    @property
    def addresses(self) -> int:
        return self.cut_starts[-1] + (self.sums.biases if self.sums else 0)

    @property
    def address_bits(self) -> int:
        return max((self.addresses - 1).bit_length(), 1)

    @cached_property
    def data_bits(self) -> int:
        cuts = [codec.type.bits for codec in self.codecs if codec.field.cuts]
        biases = self.sums.score_bits if self.sums and self.sums.biases else 1
        return max(self.word_bits + self.payload_bits, biases, *cuts)

    @property
    def data_words(self) -> int:
        return -(-self.data_bits // 32)

    @cached_property
    def result_bits(self) -> dict[str, int]:
        """The parts of a result, from its lowest bit, with their widths."""
        if sums := self.sums:
            parts = {"scores": sums.scores * sums.score_bits}
            parts["class"] = max((sums.scores - 1).bit_length(), 1) * sums.decide
        else:
            first, count = max((self.rows - 1).bit_length(), 1), self.rows.bit_length()
            widths = {"first": first, "multiple": 1, "count": count, "vector": self.rows}
            parts = {"hit": 1, **{name: widths[name] for name in self.hardware.results}}
            parts["payload"] = self.payload_bits
        return {name: width for name, width in parts.items() if width}

    @cached_property
    def identity(self) -> int:
        """32 bits that differ wherever an image or a result would be read differently."""
        fields = [list(asdict(field).values())[1:] for field in self.fields]
        sides = [self.hardware.inputs, self.hardware.states]
        sums = self.sums and asdict(self.sums)
        return digest([self.kind, sides, fields, self.rows, self.result_bits, sums])


def digest(value: object) -> int:
    """A 32-bit name, never 0, for what JSON can hold."""
    text = json.dumps(value, sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big") or 1
