"""A field in bins as C tables, from which firmware makes and reads the state of any condition.

Each construction for bins has one state that takes every bin, and shuts out the bins below a range, those
above it, or a single one, each by flipping wires of its own. Those wires lie evenly apart, so runs list them.
"""

from collections.abc import Iterator

from tcamgen.design.commands import pack
from tcamgen.design.matching.bins import Bins
from tcamgen.encodings.encoding import probed_rails
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import from_rails

_SET_TERMS = 8  # that a rule's struct has for a field that takes any set of bins
_ENDS = "{0, 1, 0}"


def terms_in_bins(codec: Bins) -> int:
    return min(_SET_TERMS, (codec.field.q + 1) // 2) if codec.field.family == "any" else 1


def _runs(wires: int) -> Iterator[str]:
    def lowest(bits: int) -> int:
        return (bits & -bits).bit_length() - 1

    while wires:
        first = lowest(wires)
        rest = wires >> first
        step = max(lowest(rest - 1), 1)
        most = rest.bit_length() // step + 1
        comb = ((1 << step * most) - 1) // ((1 << step) - 1)
        count = lowest(comb & ~rest | 1 << step * most) // step
        wires ^= (comb & (1 << step * count) - 1) << first
        yield f"{{{first}, {step}, {count}}}"
    yield _ENDS


def _wire_sets(codec: Bins) -> Iterator[int]:
    """The state that takes every bin, and then the members of each `struct tcamgen_bin`."""
    q, encoding, states = codec.field.q, codec.encoding, codec.scenario.states

    def state(bins: Function) -> int:
        return pack(encoding.state_word(bins), states) & (1 << codec.rails) - 1

    yield (everything := state(Function.ge(q, 0)))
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


def bin_tables(codec: Bins, k: int, field: str, first_cut: int) -> Iterator[str]:
    """The `struct tcamgen_bins` of field k."""
    head = f"static const struct tcamgen_bins field_{k} = {{{field}, {first_cut}, {codec.cuts}"
    if not codec.cuts:
        yield f"{head}, 0, 0, NULL, NULL}};"
        return
    sets, starts, count = list(_wire_sets(codec)), dict[int, int](), 0
    yield f"static const struct tcamgen_run runs_{k}[] = {{"
    for wires in dict.fromkeys(sets):
        runs = list(_runs(wires))
        starts[wires], count = count, count + len(runs)
        yield f"    {', '.join(runs)},"
    yield from ("};", f"static const struct tcamgen_bin bins_{k}[] = {{")
    for at in range(1, len(sets), 4):
        yield f"    {{{', '.join(str(starts[wires]) for wires in sets[at : at + 4])}}},"
    width = codec.rails // 2 if codec.scenario.states == "binary" else codec.rails
    yield from ("};", f"{head}, {width}, {codec.field.family == 'any':d}, runs_{k}, bins_{k}}};")
