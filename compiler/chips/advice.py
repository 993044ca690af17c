"""Says what to do about a design that is too large for a chip."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room
from tcamgen.design.storages import STORAGES
from tcamgen.encodings.errors import InputError

from ..indexed.cost import indexed_area
from ..indexed.models import plan_model
from ..indexed.tables import plan_for_rows
from .estimate import estimate

_CLOCKS = (1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096)
_FULL = 0.85  # If more than this share of a chip's LUTs is used, routing is unlikely to succeed.
_FIXED = "--storage fixed, if it need not be reprogrammed"


class Chip(NamedTuple):
    name: str
    luts: int
    blocks: int

    def holds(self, luts: float, blocks: float) -> bool:
        return luts <= _FULL * self.luts and blocks <= self.blocks


# These are the largest chips of each family on common boards, from the vendors' data sheets.
COMMON = {
    "xc7": Chip("an Artix-7 100T", 63_400, 270),
    "ecp5": Chip("an ECP5-85F", 83_640, 208),
    "ice40": Chip("an iCE40 HX8K", 7_680, 32),
}

# It has the options to type, and a function that estimates their LUTs and RAM blocks.
_Option = tuple[str, Callable[[], tuple[float, float]]]


def _indexed(design: Design, hardware: Hardware) -> IndexedShape:
    """Returns the shape of the same table in indexed storage, with the same spare rows."""
    shape = design.shape
    if not shape.sums:
        return plan_for_rows(design, hardware)
    room = Room()
    if len(design.used) < design.rows:
        room = Room(leaves=max(slot.rows for slot in shape.sums.slots), bins=max(f.q for f in shape.fields))
    return plan_model(shape.sums, shape.table([]), design.image, hardware, room, {})


def _options(design: Design) -> Iterator[list[_Option]]:
    """Yields lists of options. Only the first option of a list that fits is worth telling."""
    shape = design.shape
    own = design.shape.hardware

    def indexed(clocks: int) -> _Option:
        hardware = replace(own, storage="indexed", clocks=clocks, latency=None, results=("first",))
        words = [] if own.indexed else ["--storage indexed"]
        if clocks > 1:
            words.append(f"--clocks {clocks}")
        return " ".join(words), lambda: indexed_area(_indexed(design, hardware))

    def changed(text: str, **changes: object) -> list[_Option]:
        return [(text, lambda: estimate(design.with_hardware(**changes)))]

    if set(own.results) <= {"first"}:
        rates = [n for n in (_CLOCKS if shape.sums else (1,)) if n > own.clocks or not own.indexed]
        yield list(map(indexed, rates))
    if own.live_writes:
        yield changed("no --live-writes", live_writes=False)
    for storage, kind in STORAGES.items():
        if storage != own.storage and kind.programmable and not (kind.indexed or own.indexed):
            yield changed(f"--storage {storage}", storage=storage)
    if shape.programmable and design.used and not own.indexed:
        yield changed(
            _FIXED,
            storage="fixed",
            live_writes=False,
            bus="native",
        )


def remedies(design: Design, chip: Chip) -> str:
    """Names the options that are estimated to fit."""
    found = []
    for alternatives in _options(design):
        for text, cost in alternatives:
            with suppress(InputError):
                area = cost()
                if chip.holds(*area):
                    found.append(f"{text} (about {round(area[0]):,} LUTs and {round(area[1]):,} RAM blocks)")
                    break
    if found:
        return f"try {', or '.join(found)}"
    smaller = "fewer trees, fewer --leaf-bits, narrower --features" if design.shape.sums else "fewer rows"
    # The size of fixed storage depends on the rows, so it cannot be estimated for an empty design.
    fixed = f"{_FIXED}, " if not design.used and not design.shape.indexed else ""
    return f"try {fixed}{smaller} or a larger chip, as no other programmable storage is estimated to fit"


def outgrown(design: Design) -> str | None:
    """Returns a warning, or None if the design fits a common chip of its target."""
    chip = COMMON[design.shape.hardware.target]
    if chip.holds(*estimate(design)):
        return None
    size = f"{chip.luts:,} LUTs and {chip.blocks} RAM blocks"
    return f"this outgrows common chips, such as {chip.name} with {size}; {remedies(design, chip)}"
