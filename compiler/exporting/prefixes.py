"""Writes a table of ranges as the fewest nested prefixes.

This is the Optimal Routing Table Constructor of Draves, King, Venkatachary and Zill. On the way up a binary
trie, each node collects the codes that would be cheapest to inherit. On the way down, a node gets an entry
only if the code that it inherits is not one of those.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from tcamgen.design.types import FieldType

Code = TypeVar("Code", bound=Hashable)


class Prefix(NamedTuple):
    low: int
    free_bits: int

    def pattern(self, bits: int) -> str:
        """Returns its symbols, from the highest bit."""
        return f"{self.low:0{bits}b}"[: bits - self.free_bits] + "*" * self.free_bits


class _Node(NamedTuple):
    prefix: Prefix
    cheapest: frozenset[int]  # These are numbers of codes.
    children: tuple["_Node", ...]


def raw_spans(type_: FieldType, low: int, high: int) -> Iterator[tuple[int, int]]:
    """Returns a range of keys as ranges of raw bits, which a switch compares as an unsigned number."""
    half = type_.size >> 1
    if type_.is_float and high == type_.size - 1:  # These are all the NaNs.
        nan = type_.raw(type_.missing - 1) + 1
        yield from ((nan, half - 1), (half + nan, type_.size - 1))
    low = max(low, type_.size - type_.missing)
    high = min(high, type_.missing - 1)
    has_sign = type_.signed or type_.is_float
    for ends in [(low, min(high, half - 1)), (max(low, half), high)] if has_sign else [(low, high)]:
        if ends[0] <= ends[1]:
            yield min(map(type_.raw, ends)), max(map(type_.raw, ends))


def _trie(starts: list[int], codes: list[int], prefix: Prefix) -> _Node:
    low, free_bits = prefix
    first = bisect_right(starts, low) - 1
    if bisect_left(starts, low + (1 << free_bits), first) == first + 1:
        return _Node(prefix, frozenset(codes[first : first + 1]), ())
    left, right = (_trie(starts, codes, Prefix(low | k << (free_bits - 1), free_bits - 1)) for k in (0, 1))
    return _Node(prefix, left.cheapest & right.cheapest or left.cheapest | right.cheapest, (left, right))


def _entries(node: _Node, inherited: int | None) -> Iterator[tuple[Prefix, int]]:
    code = inherited if inherited in node.cheapest else min(node.cheapest)
    for child in node.children:
        yield from _entries(child, code)
    if code != inherited and code is not None:
        yield node.prefix, code


def nested_prefixes(type_: FieldType, table: Iterable[tuple[int, int, Code]]) -> list[tuple[Prefix, Code]]:
    """Takes the lowest key, the highest key and the code of each range. The first matching prefix wins."""
    numbers: dict[Code, int] = {}
    spans = sorted(
        (first, numbers.setdefault(code, len(numbers)))
        for low, high, code in table
        for first, _ in raw_spans(type_, low, high)
    )
    if not spans:
        return []
    root = _trie([first for first, _ in spans], [number for _, number in spans], Prefix(0, type_.bits))
    codes = list(numbers)
    return [(prefix, codes[number]) for prefix, number in _entries(root, None)]
