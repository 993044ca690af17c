"""Adds live writes to a folded array. The command register answers for the row that is being rewritten.

Each query notes in its first turn what the command register says, and keeps to that in all of its turns. So
it sees one version of the whole table, however many commands end meanwhile.
"""

from amaranth import Cat, Mux, Value

from ..arrays.live import new_row_matches
from ..logic import named
from ..pipeline import Staged
from .pipeline import FoldedPipeline
from .places import Place
from .programmer import FoldedProgrammer


def covered(
    pipe: FoldedPipeline, programmer: FoldedProgrammer, place: Place, keys: list[Staged], lines: Staged
) -> Staged:
    """Returns the memories' match lines, with the new row's line in its place. A clear lowers all lines.

    The keys are those of the holding stage. They are still there when the first turn has the memories.
    """
    folding = pipe.folding
    stage = keys[0].stage + 1
    is_noting = named(pipe.m, pipe.advance & pipe.is_first_turn(stage), "is_noting")
    pipe.survey.require(stage + 1, stage + 1)

    def noted(value: Value, name: str) -> Staged:
        return Staged(pipe.held(value, is_noting, f"noted_{name}"), stage + 1)

    def beside_lines(note: Staged, name: str) -> Value:
        return pipe.delayed(note, lines.stage, name).value

    is_rewriting = noted(programmer.granted & ~programmer.is_clear | programmer.sweeping, "rewriting")
    is_clearing = noted(programmer.granted & programmer.is_clear | programmer.clearing, "clearing")
    answer = noted(new_row_matches(pipe, folding.slicing.shape, programmer, keys).value, "match")
    has_row = noted(place.group, "group").value == pipe.group_at(stage + 1)

    is_covered = beside_lines(is_rewriting.map(lambda flag: flag & has_row), "covers")
    line = beside_lines(noted(place.line, "line"), "covered_line")
    chosen = named(pipe.m, Cat(is_covered & (line == k) for k in range(folding.lines)), "rewritten")
    new = beside_lines(answer, "new_match").replicate(folding.lines)
    cleared = beside_lines(is_clearing, "cleared")
    return pipe.step("matches", lambda old: Mux(cleared, 0, old & ~chosen | new & chosen), lines, delay=2.5)
