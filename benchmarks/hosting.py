"""Times a Device on the full routing table. Its bus only keeps the words, so no time goes to a real one."""

import logging
import random
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

from changes import flapping
from indexed import from_lines
from pages import Table
from routes import internet_routes
from streams import ROUTE_STREAMS, Change
from tcamgen.boards import Device
from tcamgen.compiler import Design, Hardware, Op, Room
from tcamgen.hdl import save
from tcamgen.hdl.buses.register_map import MAGIC, Register, Status

_STATUS, _ADDRESS, _COMMAND, _DATA = map(
    int, (Register.STATUS, Register.ADDRESS, Register.COMMAND, Register.DATA)
)


class _Memory:
    """Registers in front of a dictionary."""

    def __init__(self, design: Design) -> None:
        self._registers = {Register.MAGIC: MAGIC, Register.FORMAT: 1, Register.SHAPE: design.shape.identity}
        self._registers[_STATUS] = 0
        self._offsets = range(_DATA, _DATA + 4 * design.shape.data_words, 4)
        self._words: dict[int, list[int]] = {}
        self.read = self._registers.__getitem__

    def write(self, offset: int, value: int) -> None:
        registers = self._registers
        registers[offset] = value
        if offset == self._offsets[-1]:
            self._words[registers[_ADDRESS]] = [registers[each] for each in self._offsets]
        elif offset == _COMMAND and value == Op.READ:
            word = self._words.get(registers[_ADDRESS], ())
            registers.update(zip(self._offsets, word))
            registers[_STATUS] = int(Status.USED) if word else 0
        elif offset == _COMMAND and value == Op.DELETE:
            self._words.pop(registers[_ADDRESS], None)
        elif offset == _COMMAND:
            self._words.clear()


def _new_next_hops(routes: list[str], count: int, rng: random.Random) -> list[Change]:
    return [Change({"address": line.split()[0]}, rng.randrange(1, 256)) for line in rng.sample(routes, count)]


def _rows(routes: list[str], room: Room) -> Iterator[list[object]]:
    design = from_lines(routes, Hardware(storage="compact", bus="wishbone"), room)
    rng = random.Random(0)
    count = 5000 if room.rules else 300  # Without room, a few thousand of these use up the spare pages.
    new = (f"{rng.randrange(1, 224)}.{rng.getrandbits(8)}.{rng.getrandbits(8)}.0/24" for _ in range(count))
    streams = {
        "Runs of 50 routes go and come back": list(flapping(routes, rng)),
        "Rising hosts": list(ROUTE_STREAMS["Rising hosts"](2000, rng)),
        "New /24s at random": [Change({"address": prefix}, rng.randrange(1, 256)) for prefix in new],
        "Routes at random get another next hop": _new_next_hops(routes, count, rng),
    }
    with tempfile.TemporaryDirectory() as folder:
        save(design, folder)
        with Device(folder, _Memory(design)) as device:
            device.add(*routes[0].split())  # The first change loads the hardware, and opens the table.
            for name, changes in streams.items():
                start = time.perf_counter()
                writes = sum(len(change.apply(device)) for change in changes)
                rate = round(len(changes) / (time.perf_counter() - start))
                yield [name, room.rules or "", len(changes), f"{writes / len(changes):.1f}", rate]


def hosting_part(public: Path, pool: Executor) -> Iterator[Table]:
    if not (public / "rules").exists():
        return
    logging.disable(logging.WARNING)
    routes = internet_routes(public, "ipasn_20140513")
    head = ["On 512,621 routes", "`--max-rules`", "Changes", "Writes", "Changes a second"]
    yield Table("device", [head, *_rows(routes, Room()), *_rows(routes, Room(rules=700_000))])
    logging.disable(logging.NOTSET)
