"""Encodes one field's part of the key: as a code from a table of ranges, as its own bits, or as both."""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby

from tcamgen.design import limits
from tcamgen.design.conditions import Accept, Pattern
from tcamgen.design.types import FieldType
from tcamgen.encodings.bounds import cells_for
from tcamgen.encodings.encoding import probed_rails
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.encodings.functions import Function
from tcamgen.encodings.heuristic import shortest_found, shortest_partial
from tcamgen.encodings.symbols import Scenario, check_word, to_rails

from .needs import Need, is_met, rejected_by

# If a code table would have more entries than this, raw bits are preferred where they shrink it.
_MOST_WIDE_CODES = 512
_MOST_CODES = 4096
_WIDE = 32


@dataclass(frozen=True)
class Coding:
    """The code of one field. Each code holds from its start to the next. `bits` follow it in the word."""

    type: FieldType
    starts: Sequence[int]
    codes: Sequence[str]
    bits: Sequence[int]
    words: Mapping[Accept, Sequence[str]]  # A condition takes one row for each of its words.
    lower_bound: int = 0  # This bounds the cells of any coding with one word for each condition.

    @property
    def code_cells(self) -> int:
        return len(self.codes[0])

    @property
    def cells(self) -> int:
        return self.code_cells + len(self.bits)

    @property
    def table(self) -> list[tuple[int, int, str]]:
        """Returns the lowest and highest key of each run of one code. A code of no cells needs no table."""
        spans = zip(self.starts, [*self.starts[1:], self.type.size], self.codes)
        runs = (list(run) for code, run in groupby(spans, lambda span: span[2]) if code)
        return [(run[0][0], run[-1][1] - 1, run[0][2]) for run in runs]


def bin_starts(type_: FieldType, conditions: Collection[Accept]) -> list[int]:
    """Returns the first key of each bin that the range conditions make."""
    edges = {edge for accept in conditions if accept.as_ranges for edge in accept.as_ranges.edges}
    edges.update(edge for accept in conditions if isinstance(accept, Need) for edge in accept.rejected.edges)
    return sorted({0, *edges} - {type_.size})


def bins_of(starts: Sequence[int], accept: Accept) -> int:
    """Returns a bit for each bin that has some of the condition's keys. The condition must be ranges."""
    assert accept.as_ranges is not None
    spans = (
        (bisect_right(starts, low) - 1, bisect_right(starts, high)) for low, high in accept.as_ranges.spans
    )
    return reduce(operator.or_, ((1 << stop) - (1 << first) for first, stop in spans), 0)


def _loosely_coded(
    type_: FieldType, starts: list[int], conditions: Sequence[Accept], scenario: Scenario, work: int
) -> Coding:
    ones = [bins_of(starts, accept) for accept in conditions]
    zeros = [bins_of(starts, Accept(rejected_by(accept))) for accept in conditions]
    found = shortest_partial(ones, zeros, len(starts), scenario, work)
    return Coding(type_, starts, found.inputs, (), {a: [state] for a, state in zip(conditions, found.states)})


def coded(type_: FieldType, conditions: Sequence[Accept], scenario: Scenario, work: int) -> Coding:
    """Encodes the field by a code alone. The conditions must be ranges."""
    starts = bin_starts(type_, conditions)
    limits.check("its ranges", len(starts), limits.BINS)
    if any(isinstance(accept, Need) for accept in conditions):
        return _loosely_coded(type_, starts, conditions, scenario, work)
    on_bins = {
        accept: Function(len(starts), tuple(bisect_left(starts, edge) for edge in accept.as_ranges.edges))
        for accept in conditions
        if accept.as_ranges
    }
    functions = list(dict.fromkeys(on_bins.values()))
    found = shortest_found(functions, scenario, work)
    states = dict(zip(functions, found.states))
    return Coding(
        type_, starts, found.inputs, (), {a: [states[f]] for a, f in on_bins.items()}, found.lower_bound
    )


def is_awkward(accept: Accept) -> bool:
    """Tells whether the condition has ranges that raw bits cannot hold in one row."""
    return len(accept.as_patterns) > 1 and accept.as_ranges is not None


def with_bits(
    type_: FieldType, conditions: Sequence[Accept], in_code: Sequence[Accept], scenario: Scenario, work: int
) -> Coding:
    """Uses a code for the conditions `in_code`. The others test the field's own bits."""
    code = coded(type_, in_code or [Accept.everything(type_.size)], scenario, work)
    plain = [accept for accept in conditions if accept not in code.words or not in_code]
    tested = reduce(operator.or_, (mask for accept in plain for _, mask in accept.as_patterns), 0)
    bits = [k for k in reversed(range(type_.bits)) if tested >> k & 1]

    def word(pattern: Pattern) -> str:
        raw = pattern[0] ^ type_.offset
        mask = pattern[1]
        return "*" * code.cells + "".join(str(raw >> k & 1) if mask >> k & 1 else "*" for k in bits)

    words = {accept: [code.words[accept][0] + "*" * len(bits)] for accept in in_code}
    words |= {accept: list(map(word, accept.as_patterns)) for accept in plain}
    return Coding(type_, code.starts, code.codes, bits, words)


def can_be_coded(type_: FieldType, conditions: Sequence[Accept]) -> bool:
    """Tells whether a code alone would need only a modest table, or none larger than with raw bits."""
    if any(accept.as_ranges is None for accept in conditions):
        return False
    most = _MOST_WIDE_CODES if type_.bits >= _WIDE else _MOST_CODES
    beside_bits = len(bin_starts(type_, list(filter(is_awkward, conditions))))
    return type_.is_float or len(bin_starts(type_, conditions)) <= max(most, 2 * beside_bits)


def _without_dont_care(
    type_: FieldType, conditions: Sequence[Accept], scenario: Scenario, work: int
) -> list[Coding]:
    found = []
    masks = {mask for accept in conditions for _, mask in accept.as_patterns}
    if len(masks) == 1 and not type_.is_float and all(len(accept.as_patterns) == 1 for accept in conditions):
        found.append(with_bits(type_, conditions, [], scenario, work))
    if not found and any(accept.as_ranges is None for accept in conditions):
        raise InputError("its masks need states with a don't-care")
    if not found or can_be_coded(type_, conditions):
        found.append(coded(type_, conditions, scenario, work))
    return found


def best_coding(type_: FieldType, conditions: Sequence[Accept], scenario: Scenario, work: int) -> Coding:
    """Returns the coding with the fewest cells, and among those the one with the smallest table."""
    if scenario.states == "binary":
        found = _without_dont_care(type_, conditions, scenario, work)
    else:
        found = [coded(type_, conditions, scenario, work)] if can_be_coded(type_, conditions) else []
        if not type_.is_float:
            awkward = list(filter(is_awkward, conditions))
            share = work // 20 if found else work
            found.append(with_bits(type_, conditions, awkward, scenario, share))
    best = min(found, key=lambda coding: (coding.cells, len(coding.table)))
    least = max(cells_for(len(conditions), scenario.states), *(coding.lower_bound for coding in found))
    return replace(best, lower_bound=min(least, best.cells))


def _accepted(coding: Coding, word: str, probes: list[int]) -> Accept:
    """Returns the keys that a word matches, according to T and the code table."""
    size = coding.type.size
    closed = ~to_rails(word[: coding.code_cells])
    tested = {k: int(symbol) for k, symbol in zip(coding.bits, word[coding.code_cells :]) if symbol != "*"}
    if tested and set(word[: coding.code_cells]) - {"*"}:
        raise CheckError(f"the word {word} tests both a code and bits")
    if tested:
        value = sum(bit << k for k, bit in tested.items()) ^ coding.type.offset
        return Accept.of(size, [], [(value, sum(1 << k for k in tested))])
    spans = zip(coding.starts, [*coding.starts[1:], size], probes)
    return Accept.of(size, [(low, stop - 1) for low, stop, probe in spans if not probe & closed], [])


def check(coding: Coding, conditions: Sequence[Accept], scenario: Scenario) -> None:
    for code in coding.codes:
        check_word(code, scenario.inputs)
    probes = list(map(probed_rails, coding.codes))
    for accept in conditions:
        for word in coding.words[accept]:
            check_word(word, scenario.states)
        found = Accept.union([_accepted(coding, word, probes) for word in coding.words[accept]])
        if found != accept and not is_met(accept, found):
            raise CheckError(f"the words {', '.join(coding.words[accept][:3])} do not match their condition")
