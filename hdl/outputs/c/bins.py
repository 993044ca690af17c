"""Describes a field in bins as tables, from which firmware makes and reads the state of any condition.

Each construction for bins has one state that accepts every bin. To reject the bins below a range, those
above it, or a single bin, it flips wires of its own. Those wires lie evenly apart, so the tables hold them as
runs: a first wire, a step and a count.
"""

from collections.abc import Iterator
from typing import NamedTuple

from tcamgen.design.commands import pack
from tcamgen.design.matching.bins import Bins
from tcamgen.encodings.encoding import probed_rails
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import from_rails

_SET_TERMS = 8  # A rule's struct has this many terms for a field that takes any set of bins.
_SETS_PER_BIN = 4  # These are the members of a `struct tcamgen_bin`.


class _Run(NamedTuple):
    first: int
    step: int
    length: int


_END_OF_RUNS = _Run(0, 1, 0)


class BinTable(NamedTuple):
    """The members of a `struct tcamgen_bins`."""

    first_cut: int
    cuts: int
    width: int
    takes_sets: bool
    runs: list[list[_Run]]  # Each distinct set of wires has a list of runs.
    bins: list[list[int]]  # Each set of each bin has the index of its first run.


def terms_in_bins(codec: Bins) -> int:
    return min(_SET_TERMS, (codec.field.q + 1) // 2) if codec.field.family == "any" else 1


def _lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def _runs(wires: int) -> Iterator[_Run]:
    while wires:
        first = _lowest_bit(wires)
        rest = wires >> first
        step = max(_lowest_bit(rest - 1), 1)
        longest = rest.bit_length() // step + 1
        comb = ((1 << step * longest) - 1) // ((1 << step) - 1)  # It has a one in every step-th bit.
        length = _lowest_bit(comb & ~rest | 1 << step * longest) // step
        wires ^= (comb & ((1 << step * length) - 1)) << first
        yield _Run(first, step, length)
    yield _END_OF_RUNS


def _wire_sets(codec: Bins) -> Iterator[int]:
    """Returns the state that accepts every bin, and then the members of each `struct tcamgen_bin`."""
    q = codec.field.q
    encoding = codec.encoding
    states = codec.scenario.states

    def state(bins: Function) -> int:
        return pack(encoding.state_word(bins), states) & ((1 << codec.rails) - 1)

    everything = state(Function.ge(q, 0))
    yield everything
    for x in range(q):
        probed = probed_rails(encoding.input_word(x))
        if states == "binary":
            cells = from_rails(probed, encoding.cells)[::-1]
            yield from (int("".join(str(int(cell in (wanted, "*"))) for cell in cells), 2) for wanted in "10")
        else:
            yield from (probed, 0)
        if codec.field.family == "any":
            yield from (state(Function.ne(q, x)) ^ everything, 0)
        else:
            yield from (state(side(q, x)) ^ everything for side in (Function.ge, Function.le))


def bin_table(codec: Bins, first_cut: int) -> BinTable:
    width = codec.rails // 2 if codec.scenario.states == "binary" else codec.rails
    table = BinTable(first_cut, codec.cuts, width, codec.field.family == "any", [], [])
    if not codec.cuts:
        return table
    sets = list(_wire_sets(codec))
    first_runs = {}
    count = 0
    for wires in dict.fromkeys(sets):
        table.runs.append(list(_runs(wires)))
        first_runs[wires] = count
        count += len(table.runs[-1])
    for start in range(1, len(sets), _SETS_PER_BIN):
        table.bins.append([first_runs[wires] for wires in sets[start : start + _SETS_PER_BIN]])
    return table
