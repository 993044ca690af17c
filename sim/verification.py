"""Checks the Verilog and the image that are on disk against the source, and the golden model likewise."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tcamgen.compiler.checking.random_inputs import matchable_rows, with_random_rows
from tcamgen.compiler.rules.hidden import hidden_rows
from tcamgen.design.design import Design
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.matching.codec import Codec
from tcamgen.design.stored.folder import StrPath, has_journal, load
from tcamgen.design.stored.hex_files import read_commands
from tcamgen.design.stored.verilog_text import is_preloaded
from tcamgen.encodings.symbols import from_rails
from tcamgen.readers.queries.inputs import Batch

from .as_read import mismatch_with_model, with_kept_inputs
from .expected import expected_answers, method_of
from .golden import Golden, golden_of
from .indexed.trials import indexed_trial
from .reducers import Answers
from .results import pack_queries, unpack_results
from .rtl import Step, simulate, verilog_path
from .stimulus import Trial, derive_inputs
from .tools import log


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. `mismatch` describes the first input that gets a wrong result, or is None."""

    inputs: int
    rows_hit: int
    rows_reachable: int
    mismatch: str | None


def _reachable(design: Design) -> set[int]:
    """Returns the rows that some input matches, except those that one earlier row hides from `first`."""
    shape = design.shape
    if shape.bare and shape.hardware.inputs != "binary":
        return set(design.used)
    rows = matchable_rows(design)
    if shape.sums or {"vector", "count"} & set(shape.result_bits):
        return set(rows)
    hidden = hidden_rows(list(rows.values()))
    return {row for k, row in enumerate(rows) if k not in hidden}


def _array_trial(design: Design) -> Trial:
    shape = design.shape
    batch = derive_inputs(design)
    golden = Golden(design)
    first_only = "first" in shape.result_bits and not {"vector", "count"} & set(shape.result_bits)
    hit = np.zeros(shape.rows, bool)
    for k in range(0, len(batch[0]), 1024):
        lines = golden.matches([column[k : k + 1024] for column in batch])
        hit[lines.argmax(axis=1)[lines.any(axis=1)] if first_only else lines.any(axis=0)] = True
    reachable = _reachable(design)
    return Trial(batch, int(hit[sorted(reachable)].sum()), len(reachable))


def _shown(codec: Codec, raw: int) -> str:
    if codec.takes_words and codec.scenario.inputs == "binary":
        return f"{raw:0{codec.field.q}b}"[::-1]
    if codec.takes_words:
        return from_rails(raw, codec.field.q)
    if codec.type.is_float:
        return str(np.array(raw, f"u{codec.type.bits // 8}").view(f"f{codec.type.bits // 8}"))
    return codec.type.show(raw ^ codec.type.offset)


def check(
    design: Design, folder: Path, sources: Sequence[Path], simulator: str | None, defines: Sequence[str] = ()
) -> Verdict:
    shape = design.shape
    if has_journal(folder):
        log.info("image.hex lacks the changes in the folder's journal, so it is not used")
        commands = design.commands()
    else:
        commands = read_commands(folder / "image.hex", shape) if shape.programmable else []
    if shape.kind == "core" and shape.programmable and not design.used:
        log.info("the image is empty, so the rows are filled at random")
        design = with_random_rows(design)
        commands += design.commands()
    trial = indexed_trial(design) if isinstance(design, IndexedDesign) else _array_trial(design)
    batch = with_kept_inputs(design, trial.batch)
    queries = pack_queries(shape, batch)
    steps: list[Step] = [([], queries)] if is_preloaded(design, folder) else []
    steps.append((commands, queries))
    answers = simulate(
        design,
        sources,
        steps,
        simulator=simulator,
        stalls=0.1,
        defines=defines,
        tries_options=True,
    )
    candidates = [("the Verilog", unpack_results(shape, results)) for results in answers]
    candidates.append(("the golden model", golden_of(design)(batch)))
    mismatch = _first_mismatch(design, batch, candidates) or mismatch_with_model(design)
    return Verdict(len(queries), trial.rows_hit, trial.rows_reachable, mismatch)


def _first_difference(expected: Answers, got: Answers) -> tuple[int, str] | None:
    """Returns the number of the first input whose results differ, and the name of the part that does."""
    differences = []
    for name, values in expected.items():
        differs = (values != got[name]).reshape(len(values), -1).any(axis=1)
        if differs.any():
            differences.append((int(differs.argmax()), name))
    return min(differences, default=None)


def _first_mismatch(design: Design, batch: Batch, candidates: Sequence[tuple[str, Answers]]) -> str | None:
    """Each candidate is a name for people, and the answers that must equal those of the source."""
    expected = expected_answers(design, batch)
    for candidate, got in candidates:
        difference = _first_difference(expected, got)
        if difference is None:
            continue
        k, name = difference
        fields = zip(design.shape.codecs, batch)
        values = ", ".join(f"{codec.field.name!r}: {_shown(codec, int(raw[k]))}" for codec, raw in fields)
        wrong, right = (np.asarray(side[name][k]).astype(object).tolist() for side in (got, expected))
        return (
            f"for the input {{{values}}}, {candidate} gives {name} = {wrong}, and {method_of(design)} {right}"
        )
    return None


def verify(folder: StrPath, *, simulator: str | None = None) -> Verdict:
    """Simulates a folder's Verilog, programmed from its image.hex, on inputs derived from its rows.

    The results must be those of a plain search of the rules, or of a plain walk of the trees.
    A preloaded image is tried first as it is at power-up.
    """
    design = load(folder)
    return check(design, Path(folder), [verilog_path(design, Path(folder))], simulator)
