"""Adds live writes. While the memories hold half of a new row, the command register answers for that row."""

from amaranth import Cat, Mux, Value

from tcamgen.design.circuit import cell_leaves
from tcamgen.design.shape import Shape

from ..cells import state_rails
from ..encoders import leaf_input, leaf_rails, line_matches
from ..logic import levels, named
from ..pipeline import Pipeline, Staged
from .programmer import Programmer

_LOW_BITS = 4  # A row's number travels as two one-hot halves, so that one LUT for each row decodes it.


def new_row_matches(pipe: Pipeline, shape: Shape, programmer: Programmer, keys: list[Staged]) -> Staged:
    m = pipe.m
    circuit = shape.circuit(shape.memory.address_bits if shape.memory else 0)
    inputs = {
        leaf: leaf_rails(leaf, leaf_input(m, leaf, keys[leaf.field].value[leaf.bit :][: leaf.width]))
        for leaf in cell_leaves(circuit)
    }
    rails = named(m, state_rails(programmer.data[: shape.word_bits], shape.hardware.states), "new_rails")
    matches = line_matches(circuit, inputs, rails) & programmer.present
    return Staged(matches, keys[0].stage, 1 + levels(shape.cells))


def covered(
    pipe: Pipeline, shape: Shape, programmer: Programmer, keys: list[Staged], vector: Staged
) -> Staged:
    """Returns the memories' match lines, with the new row's line in its place. A clear lowers all lines."""
    rows = shape.rows
    address = programmer.address
    answer = new_row_matches(pipe, shape, programmer, [pipe.register(key, "key") for key in keys])

    def beside(value: Value, name: str) -> Value:
        """Returns what the value was when the query met the rows."""
        return pipe.delayed(Staged(value, answer.stage), vector.stage, name).value

    lows = beside(Cat(address[:_LOW_BITS] == k for k in range(min(rows, 1 << _LOW_BITS))), "low")
    groups = range(-(-rows >> _LOW_BITS))
    highs = beside(Cat(programmer.rewriting & (address[_LOW_BITS:] == k) for k in groups), "high")
    chosen = named(pipe.m, Cat(lows & high.replicate(len(lows)) for high in highs)[:rows], "rewritten")
    new = pipe.delayed(answer, vector.stage, "new_match").value.replicate(rows)
    cleared = beside(programmer.clearing, "cleared")
    return pipe.step("matches", lambda old: Mux(cleared, 0, old & ~chosen | new & chosen), vector, delay=1.5)
