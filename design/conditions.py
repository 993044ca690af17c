"""Describes the condition that a row puts on one field."""

from dataclasses import dataclass
from functools import cached_property

from tcamgen.encodings.functions import Function

Pattern = tuple[int, int]  # A key matches (value, mask) if it equals the value under the mask.


@dataclass(frozen=True)
class Accept:
    """The keys that a row accepts in one field, as ranges and as patterns that are not ranges."""

    ranges: Function
    patterns: tuple[Pattern, ...] = ()

    @classmethod
    def of(cls, size: int, spans: list[tuple[int, int]], patterns: list[Pattern]) -> "Accept":
        """Returns the union. Prefixes are held as ranges, so that equal conditions compare equal."""
        spans = list(spans)
        scattered = set()
        for value, mask in patterns:
            free = size - 1 - mask
            if free & (free + 1):
                scattered.add((value & mask, mask))
            else:
                spans.append((value & mask, value | free))
        ranges = Function.from_spans(size, spans)
        return cls(ranges, () if ranges.edges == (0, size) else tuple(sorted(scattered)))

    @classmethod
    def union(cls, parts: list["Accept"]) -> "Accept":
        spans = [span for part in parts for span in part.ranges.spans]
        return cls.of(parts[0].ranges.q, spans, [pattern for part in parts for pattern in part.patterns])

    @classmethod
    def everything(cls, size: int) -> "Accept":
        return cls(Function(size, (0, size)))

    def __contains__(self, key: int) -> bool:
        return self.ranges(key) or any(key & mask == value for value, mask in self.patterns)

    @property
    def is_everything(self) -> bool:
        return self.ranges.edges == (0, self.ranges.q)

    @property
    def is_empty(self) -> bool:
        return not self.ranges.edges and not self.patterns

    @property
    def corners(self) -> list[tuple[int, int]]:
        """Returns the lowest and the highest key of each range and each pattern."""
        every = self.ranges.q - 1
        return self.ranges.spans + [(value, value | every - mask) for value, mask in self.patterns]

    @cached_property
    def as_patterns(self) -> list[Pattern]:
        """Returns the prefix expansion, which is what an ordinary TCAM needs."""
        every = self.ranges.q - 1
        found = list(self.patterns)
        for low, high in self.ranges.spans:
            while low <= high:
                step = min(low & -low or every + 1, 1 << ((high - low + 1).bit_length() - 1))
                found.append((low, every - (step - 1)))
                low += step
        return found

    @cached_property
    def as_ranges(self) -> Function | None:
        """Returns the same keys as ranges alone, or None if a pattern makes too many ranges."""
        spans = self.ranges.spans
        for value, mask in self.patterns:
            run = (mask & -mask) - 1
            free = self.ranges.q - 1 - mask - run
            if free.bit_count() > 10:
                return None
            part = 0
            for _ in range(1 << free.bit_count()):
                spans.append((value | part, value | part | run))
                part = (part - free) & free  # This is the next subset of `free`.
        return Function.from_spans(self.ranges.q, spans) if self.patterns else self.ranges


Conditions = dict[int, Accept]  # The keys are field numbers. A row names only the fields that it tests.


def has_masks(column: list[Accept]) -> bool:
    """Tells whether some condition is a mask that is not a prefix."""
    return any(accept.patterns for accept in column)


def has_ranges(column: list[Accept]) -> bool:
    """Tells whether some condition is a range that is not a prefix."""
    return any(len(accept.as_patterns) > len(accept.corners) for accept in column)
