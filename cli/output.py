"""Prints tables for people, and CSV for programs."""

import csv
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def _printable(cell: object) -> str:
    text = str(cell)
    return text if text.isprintable() else repr(text)


def aligned(rows: Sequence[Sequence[object]], *, left: int = 1) -> str:
    """Lays text out in columns. The first `left` columns are flush left, and the others flush right."""
    cells = [list(map(_printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join(
        "  ".join(
            c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths))
        ).rstrip()
        for row in cells
    )


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.9g}"
    if isinstance(value, list):
        return " ".join(map(str, value))
    # A spreadsheet would run this as a formula; a leading apostrophe keeps it text.
    if (
        isinstance(value, str)
        and re.match(r"\s*[=+\-@]|[\t\r]", value)
        and not re.fullmatch(r"[-+][\d.]+", value)
    ):
        return "'" + value
    return value


def _every_digit(value: float) -> str:
    return repr(value).removesuffix(".0")


def print_csv(parts: Iterable[dict[str, list[Any]]], *, exact_scores: bool = False) -> None:
    """With `exact_scores`, a score has all the digits that are needed to read it back unchanged."""

    def format_of(column: str) -> Callable[[Any], Any]:
        if not column.startswith("score_"):
            return _cell
        as_text = _every_digit if exact_scores else "{:.9g}".format
        return lambda score: as_text(score) if isinstance(score, float) else _cell(score)

    writer = csv.writer(sys.stdout, lineterminator="\n")
    for k, columns in enumerate(parts):
        if not k:
            writer.writerow(map(_cell, columns))
        writer.writerows(zip(*(map(format_of(name), column) for name, column in columns.items())))
