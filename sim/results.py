"""Packs queries for the hardware, and turns its answers into the columns that a user reads."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from tcamgen.design.actions import by_name
from tcamgen.design.design import Design
from tcamgen.design.links import linked, probabilities
from tcamgen.design.scores import choose_class, real_scores
from tcamgen.design.shape import Shape
from tcamgen.encodings.errors import InputError
from tcamgen.readers.queries.inputs import Batch

from .reducers import Answers

Columns = dict[str, list[Any]]


def with_gaps(columns: Columns, present: list[bool]) -> Columns:
    """Puts None into every column, for each input that made no query."""
    remaining = {name: iter(values) for name, values in columns.items()}
    return {name: [next(rest) if each else None for each in present] for name, rest in remaining.items()}


def pack_queries(shape: Shape, batch: Batch) -> list[int]:
    columns = (column.astype(object) << start for column, start in zip(batch, shape.query_starts))
    return [int(query) for query in sum(columns)]  # type: ignore[union-attr]


def unpack_results(shape: Shape, results: Sequence[int]) -> Answers:
    """Splits results whose parts lie one above the other, as `Shape.result_bits` lists them."""
    words = np.array(results, dtype=object)
    answers = {}
    for name, width in shape.result_bits.items():
        part = words & ((1 << width) - 1)
        words = words >> width
        if name == "vector":
            data = b"".join(word.to_bytes(-(-width // 8), "little") for word in part)
            rows = np.frombuffer(data, np.uint8).reshape(len(part), -1)
            part = np.unpackbits(rows, axis=1, count=width, bitorder="little")
        elif name == "scores" and shape.sums:
            bits = shape.sums.reported_bits
            part = np.stack([(part >> k) & ((1 << bits) - 1) for k in range(0, width, bits)], axis=1)
            part = (part ^ shape.sums.sign_bit) - shape.sums.sign_bit
        answers[name] = part if name == "payload" else part.astype(np.int64)
    return answers


def _model_columns(design: Design, answers: Answers) -> Columns:
    units = design.image.units
    labels = design.image.labels
    sums = answers["scores"]
    assert units
    scores = real_scores(sums, units)
    columns = {f"score_{k}": column.tolist() for k, column in enumerate(scores.T)}
    if labels:
        classes = answers["class"] if "class" in answers else choose_class(sums, units.threshold)
        return columns | {"prediction": [labels[k] for k in classes.tolist()]}
    values = linked(scores, units.link, units.gain, units.curve).T.tolist()
    if len(values) == 1:
        return columns | {"prediction": values[0]}
    return columns | {f"prediction_{k}": column for k, column in enumerate(values)}


def _on_hit(answers: Answers, part: str, meaning: Callable[[int], Any] = int) -> list[Any]:
    values = zip(answers["hit"].tolist(), answers[part].tolist())
    return [meaning(value) if hit else None for hit, value in values]


def _other_matches(answers: Answers, number_of: Callable[[int], int]) -> Columns:
    columns: Columns = {
        name: answers[name].astype(int).tolist() for name in ("multiple", "count") if name in answers
    }
    if "vector" in answers:
        columns["matches"] = [
            list(map(number_of, np.flatnonzero(lines).tolist())) for lines in answers["vector"]
        ]
    return columns


def _core_columns(design: Design, answers: Answers) -> Columns:
    columns = {"hit": answers["hit"].astype(int).tolist()}
    for part, name in (("first", "row"), ("payload", "payload")):
        if part in answers:
            columns[name] = _on_hit(answers, part)
    return columns | _other_matches(answers, int)


def _action_columns(design: Design, answers: Answers) -> Columns:
    parts = design.shape.action_parts
    labels = design.image.labelled
    if "payload" not in answers:
        return {"action": [None] * len(answers["hit"])}
    if not parts:
        return {"action": _on_hit(answers, "payload", lambda number: labels.get(number, number))}
    actions = _on_hit(answers, "payload", partial(by_name, parts))
    return {part.name: [action and action[part.name] for action in actions] for part in parts}


def _rule_columns(design: Design, answers: Answers) -> Columns:
    def rule_of(row: int) -> Any:
        held = design.image.rows[row]
        return held and held.rule

    actions = _action_columns(design, answers)
    if "first" not in answers:
        return actions if "payload" in answers else {"hit": answers["hit"].astype(int).tolist()}
    return {"rule": _on_hit(answers, "first", rule_of)} | actions | _other_matches(answers, rule_of)


_COLUMNS = {"core": _core_columns, "rules": _rule_columns, "model": _model_columns}


def to_columns(design: Design, answers: Answers) -> Columns:
    """Returns the columns that a user reads. None stands for no match."""
    return _COLUMNS[design.shape.kind](design, answers)


def no_answers(shape: Shape) -> Answers:
    return {name: values[:0] for name, values in unpack_results(shape, [0]).items()}


def with_probabilities(design: Design, columns: Columns) -> Columns:
    """Adds a column for each class, in the order of the labels."""
    units = design.image.units
    library = design.image.reading.library
    if not (units and design.image.labels):
        raise InputError("--probabilities is for classifiers, and this design has no classes")
    if not library:
        raise InputError(
            "this folder does not record how scores become probabilities; compile or program it again"
        )
    if units.link == "margin":
        raise InputError(f"{library} gives no probabilities for this model, only its scores")
    scores = np.array([values for name, values in columns.items() if name.startswith("score_")]).T
    shares = probabilities(scores, units.link, units.gain, units.curve)
    if units.link == "identity":  # Rounding can move a share past its bounds.
        shares = np.where(np.abs(shares - shares.clip(0, 1)) <= units.error, shares.clip(0, 1), shares)
    return columns | {f"probability_{k}": column for k, column in enumerate(shares.T.tolist())}
