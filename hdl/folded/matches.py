"""Reduces a folded array's match lines, one group at a time. An earlier group has the higher priority."""

from functools import partial

from amaranth import Cat, Mux, Value

from ..adders import adder_delay
from ..logic import fitted
from ..pipeline import Staged
from ..reducers.matches import count_matches, first_match, payload_of
from .array import FoldedArray
from .pipeline import FoldedPipeline
from .places import Place, row_of


def _first_row(pipe: FoldedPipeline, line: Staged, bits: int) -> Staged:
    """Returns the number of the group's first matching row."""
    row = fitted(row_of(Place(pipe.group_at(line.stage), line.value), pipe.folding), bits)
    if pipe.folding.lines.bit_count() == 1:
        return Staged(row, line.stage, line.delay)
    return pipe.register(Staged(row, line.stage, line.delay + 2 * adder_delay(bits)), "row")


def _gathered(pipe: FoldedPipeline, parts: dict[str, Staged], wanted: dict[str, int]) -> dict[str, Staged]:
    """Joins the results of all groups."""
    stage = max(part.stage for part in parts.values())
    new = {name: pipe.delayed(part, stage, name) for name, part in parts.items()}
    is_first = pipe.is_first_group(stage)
    hit = new["hit"].value

    def earlier(so_far: Value) -> Value:
        return Mux(is_first, 0, so_far)

    whole = {"hit": pipe.gather(new["hit"], "hit", 1, lambda so_far: earlier(so_far) | hit)}
    had_hit = earlier(whole["hit"].value)
    lines = pipe.folding.lines
    joins = {
        "first": lambda so_far: Mux(had_hit, so_far, Mux(hit, new["first"].value, 0)),
        "multiple": lambda so_far: earlier(so_far) | new["multiple"].value | had_hit & hit,
        "count": lambda so_far: earlier(so_far) + new["count"].value,
        "vector": lambda so_far: Cat(so_far[lines:], new["vector"].value),
    }
    widths = wanted | {"vector": pipe.folding.groups * lines}
    whole |= {name: pipe.gather(new[name], name, widths[name], joins[name]) for name in joins if name in new}
    pipe.describe(stage + 1, "Joins the result of each group to those of the groups before it.")
    return whole


def reduce(array: FoldedArray, query: Staged) -> dict[str, Staged]:
    pipe = array.pipe
    wanted = array.shape.result_bits
    vector = array.match_lines(query)
    parts = first_match(pipe, vector, wanted) | {"vector": vector}
    if "count" in wanted:
        parts["count"] = count_matches(pipe, vector)
    parts = {name: part for name, part in parts.items() if name in wanted}
    if pipe.folding.groups > 1:
        with pipe.block("groups", "Gathers a query's result over the groups of rows."):
            if "first" in wanted:
                parts["first"] = _first_row(pipe, parts["first"], wanted["first"])
            parts = _gathered(pipe, parts, wanted)
    pipe.keep_queries()
    parts = {name: part.map(partial(fitted, width=wanted[name])) for name, part in parts.items()}
    if "payload" in wanted:
        parts["payload"] = payload_of(array, parts["hit"], parts["first"])
    return parts
