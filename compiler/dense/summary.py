"""Gathers the facts about a dense design that reports show."""

from math import prod

from tcamgen.design.design import Design
from tcamgen.design.matching import codec_for
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario


def prefix_expansion(design: Design) -> tuple[int, list[int]]:
    """Returns the rows that an ordinary TCAM would need: in all, and if only one field were expanded."""
    rows = design.conditions.values()
    total = sum(prod(len(accept.as_patterns) for accept in row.values()) for row in rows)
    fields = range(len(design.shape.fields))
    return total, [sum(len(row[k].as_patterns) if k in row else 1 for row in rows) for k in fields]


def cells_under(design: Design, scenario: Scenario) -> int | None:
    """Returns a row's cells if each field keeps its method, or None if the scenario cannot hold it."""
    rails = 0
    for k, codec in enumerate(design.shape.codecs):
        states = codec.least_states({design.states.of_field(row, k) for row in design.used})
        if not scenario.includes(Scenario("binary", states)):
            return None
        try:
            rails += codec_for(codec.field_under(scenario), scenario).rails
        except InputError:
            return None
    return (rails + 1) // 2
