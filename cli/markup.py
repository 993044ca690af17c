"""Writes HTML in which users' text stays text."""

from collections.abc import Sequence
from html import escape


class Markup(str):
    """Text that is already HTML."""


def table(rows: Sequence[Sequence[object]]) -> str:
    def line(row: Sequence[object], tag: str) -> str:
        cells = (cell if isinstance(cell, Markup) else escape(str(cell)) for cell in row)
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line(rows[0], 'th')}{''.join(line(row, 'td') for row in rows[1:])}</table>"
