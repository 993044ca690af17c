"""Plans the compact index for exact keys. It has the buckets of indexed storage, with narrower slots."""

from collections.abc import Sequence
from dataclasses import replace

from tcamgen.design.indexed.keys.quotients import Quotients
from tcamgen.design.room import Room

from ..common.ranking import compact_price
from .cost import quotients_usage
from .hashed import HashIndexer

_LANE_BITS = 9  # The width of a RAM block is a multiple of this.
_WIDEST_BLOCK = 36


class QuotientIndexer(HashIndexer):
    def plan(self, room: Room, methods: Sequence[str]) -> Quotients:
        sized = super().plan(room, methods)
        plain = Quotients(sized.masks, sized.slots, min(len(sized.masks[0]), self.sketch.cells), 0)
        bits = plain.slot(self.sketch).bits
        least = (bits + self.sketch.hardware.parity) % _LANE_BITS
        rests = range(least, min(bits, _WIDEST_BLOCK), _LANE_BITS) if sized.slots > 1 else ()
        plans = [plain, *(replace(plain, shared_bits=rest) for rest in rests)]
        return min(plans, key=lambda index: compact_price(replace(self.sketch, index=index), quotients_usage))
