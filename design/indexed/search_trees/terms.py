"""Writes a condition as a few terms, and a term as a part of a compact word."""

from dataclasses import dataclass
from typing import NamedTuple

from ... import limits
from ...conditions import Accept
from ..banks import WordLayout

KINDS = ("none", "prefix", "mask", "range", "mixed")


class Term(NamedTuple):
    """A range of keys, perhaps with a mask.

    It accepts the keys from `low` to `high` that agree with `low` under `mask`. A range has no mask.
    """

    low: int
    high: int
    mask: int = 0


def _of_pattern(value: int, mask: int, every: int) -> Term:
    free = every - mask
    return Term(value, value | free, mask if free & free + 1 else 0)


@dataclass(frozen=True)
class Form:
    """What a word holds for one field: `alternatives` terms of one kind, of which any may match.

    A prefix is stored as its bits, then a 1, then a 0 for each free bit. `mixed` is a range or a mask.
    """

    kind: str
    alternatives: int = 1

    def __post_init__(self) -> None:
        limits.choose("a term's kind", self.kind, KINDS)
        limits.check("alternatives", self.alternatives, limits.ALTERNATIVES)

    def layout(self, bits: int) -> WordLayout:
        """Returns the layout of one term."""
        parts = {"mask": ("low", "mask"), "range": ("low", "high"), "mixed": ("low", "high", "mask")}
        if self.kind == "prefix":
            return WordLayout(prefix=bits + 1)
        return WordLayout(**dict.fromkeys(parts.get(self.kind, ()), bits))

    def terms(self, accept: Accept) -> list[Term] | None:
        """Returns the terms of a condition, or None if this kind cannot hold it."""
        every = accept.ranges.q - 1
        if self.kind == "none":
            return [Term(0, every)] if accept.is_everything else None
        if self.kind == "mixed":
            masked = [_of_pattern(value, mask, every) for value, mask in accept.patterns]
            return [*(Term(*span) for span in accept.ranges.spans), *masked]
        if self.kind != "mask":
            if accept.as_ranges is None:
                return None
            if self.kind == "range":
                return [Term(*span) for span in accept.as_ranges.spans]
            accept = Accept(accept.as_ranges) if accept.patterns else accept
        return [_of_pattern(value, mask, every) for value, mask in accept.as_patterns]

    def pack(self, terms: list[Term], bits: int) -> int:
        """Packs the terms into a word. Spare alternatives repeat the last term."""
        layout = self.layout(bits)
        word = 0
        for k in range(self.alternatives):
            low, high, mask = terms[min(k, len(terms) - 1)]
            if self.kind == "mask":
                mask = (1 << bits) - 1 - (high ^ low)
            parts = {"low": low, "high": high, "mask": mask, "prefix": low + high + 1}
            word |= layout.pack(**{name: parts[name] for name in layout.widths}) << k * layout.bits
        return word

    def unpack(self, word: int, bits: int) -> list[Term]:
        layout = self.layout(bits)
        every = (1 << bits) - 1

        def term(word: int) -> Term:
            parts = {name: layout.part(word, name) for name in layout.widths}
            if self.kind == "prefix":
                size = word & -word if parts["prefix"] else 1
                return Term((parts["prefix"] - size) // 2, (parts["prefix"] + size) // 2 - 1)
            if self.kind == "mask":
                return _of_pattern(parts["low"] & parts["mask"], parts["mask"], every)
            return Term(parts.get("low", 0), parts.get("high", every), parts.get("mask", 0))

        return [term(word >> k * layout.bits) for k in range(self.alternatives)]
