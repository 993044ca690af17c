"""Queries as bits for the hardware, and its answers as the columns that a user reads."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tcamgen.compiler import Design
from tcamgen.compiler._readers.queries import Batch
from tcamgen.compiler._shape import Shape

from ._golden import Answers

Columns = dict[str, list[Any]]

_LINKS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "identity": lambda x: x,
    "exp": np.exp,
    "sigmoid": lambda x: 1 / (1 + np.exp(-x)),
    "softplus": lambda x: np.logaddexp(0, x),
    "square": lambda x: x * np.abs(x),
}


def pack_queries(shape: Shape, batch: Batch) -> list[int]:
    columns = (column.astype(object) << start for column, start in zip(batch, shape.query_starts))
    return [int(query) for query in sum(columns)]  # type: ignore[union-attr]


def unpack_results(shape: Shape, results: Sequence[int]) -> Answers:
    """From results whose parts lie one above the other, as `Shape.result_bits` lists them."""
    words, answers = np.array(results, dtype=object), {}
    for name, width in shape.result_bits.items():
        part, words = words & (1 << width) - 1, words >> width
        if name == "vector":
            data = b"".join(word.to_bytes(-(-width // 8), "little") for word in part)
            rows = np.frombuffer(data, np.uint8).reshape(len(part), -1)
            part = np.unpackbits(rows, axis=1, count=width, bitorder="little")
        elif name == "scores" and shape.sums:
            bits = shape.sums.score_bits
            part = np.stack([part >> k & (1 << bits) - 1 for k in range(0, width, bits)], axis=1)
        answers[name] = part if name == "payload" else part.astype(np.int64)
    return answers


def _model_columns(design: Design, answers: Answers) -> Columns:
    units, labels, sums = design._image.units, design._image.labels, answers["scores"]
    assert units
    scores = sums * units.scale + units.bias
    columns = {f"score_{k}": column.tolist() for k, column in enumerate(scores.T)}
    if labels:
        on_host = sums.argmax(axis=1) if sums.shape[1] > 1 else sums[:, 0] >= units.threshold
        return columns | {"prediction": [labels[k] for k in answers.get("class", on_host).tolist()]}
    with np.errstate(over="ignore"):
        values = _LINKS[units.link](units.gain * scores).T.tolist()
    if len(values) == 1:
        return columns | {"prediction": values[0]}
    return columns | {f"prediction_{k}": column for k, column in enumerate(values)}


def to_columns(design: Design, answers: Answers) -> Columns:
    """None stands for no match."""
    shape, image = design._shape, design._image
    if shape.sums:
        return _model_columns(design, answers)
    rules = shape.kind == "rules"
    numbers = [row and row.rule for row in image.rows] if rules else range(shape.rows)
    hits = answers["hit"].tolist()

    def on_hit(name: str, meaning: Sequence[Any] = ()) -> list[Any]:
        values = zip(hits, answers[name].tolist())
        return [(meaning[value] if meaning else value) if hit else None for hit, value in values]

    columns: Columns = {} if rules else {"hit": list(map(int, hits))}
    if "first" in answers:
        columns["rule" if rules else "row"] = on_hit("first", numbers)
    if "payload" in answers:
        columns["action" if rules else "payload"] = on_hit("payload", image.labels)
    elif rules:
        columns["action"] = [None] * len(hits)
    for name in ("multiple", "count"):
        if name in answers:
            columns[name] = answers[name].astype(int).tolist()
    if "vector" in answers:
        columns["matches"] = [[numbers[k] for k in np.flatnonzero(v)] for v in answers["vector"]]
    return columns


def no_answers(shape: Shape) -> Answers:
    return {name: values[:0] for name, values in unpack_results(shape, [0]).items()}
