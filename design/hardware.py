"""The user's choices of hardware."""

from dataclasses import dataclass

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario

from . import limits
from .names import check_module_name
from .storages import STORAGES, TARGETS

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
    latency: int | None = None  # at most so many clocks from a query to its result
    clocks: int = 1  # a query in so many clocks is enough

    def __post_init__(self) -> None:
        check_module_name(self.name)
        Scenario(self.inputs, self.states)
        limits.choose("storage", self.storage, tuple(STORAGES))
        limits.choose("target", self.target, TARGETS)
        limits.choose("bus", self.bus, BUSES)
        for result in self.results:
            limits.choose("each of results", result, RESULTS)
        object.__setattr__(self, "results", tuple(r for r in RESULTS if r in self.results))
        limits.check("tag bits", self.tag_bits, 4 * limits.PAYLOAD_BITS, least=0)
        if self.latency is not None:
            limits.check("latency", self.latency, limits.LATENCY)
        limits.check("clocks", self.clocks, limits.CLOCKS)
        storage = STORAGES[self.storage]
        if self.clocks > 1 and not storage.indexed:
            raise InputError("--clocks goes with --storage indexed; the others take a query every clock")
        if storage.indexed and (extra := set(self.results) - {"first"}):
            raise InputError(f"indexed storage sees only the first match, so it has no result `{min(extra)}`")
        if self.target not in storage.memories:
            raise InputError(f"{self.target} has no {storage.needs}; use --storage bram")
        if not storage.programmable and (self.bus == "wishbone" or self.live_writes):
            option = "--live-writes" if self.live_writes else "--bus wishbone"
            raise InputError(f"{option} is for programming, and fixed storage has none")

    @property
    def indexed(self) -> bool:
        return STORAGES[self.storage].indexed

    @property
    def most_rows(self) -> int:
        return limits.INDEXED_ROWS if self.indexed else limits.ROWS

    @property
    def scenario(self) -> Scenario:
        return Scenario(self.inputs, self.states)
