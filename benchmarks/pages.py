"""Writes measured tables into the docs, and reads them back."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent


class Table(NamedTuple):
    """A table that stands in a page between <!-- name --> and <!-- end -->. Its first row is the head."""

    name: str
    rows: Sequence[Sequence[object]]
    page: str = "benchmarks.md"

    @property
    def text(self) -> str:
        lines = [self.rows[0], ["---"] * len(self.rows[0]), *self.rows[1:]]
        cells = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in line] for line in lines]
        return "".join("| " + " | ".join(line) + " |\n" for line in cells)


def publish(table: Table) -> None:
    path = ROOT / "docs" / table.page
    place = rf"(?s)(?<=<!-- {table.name} -->\n).*?(?=<!-- end -->)"
    text, count = re.subn(place, table.text, path.read_text(), count=1)
    if count != 1:
        raise SystemExit(f"{path} has no place for the table {table.name}")
    path.write_text(text)


def rows_of(text: str) -> list[dict[str, str]]:
    """Returns the rows of a table in Markdown, by its headings."""
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return [dict(zip(lines[0], line)) for line in lines[2:]]


def published(page: str, name: str) -> list[dict[str, str]]:
    table = re.search(rf"(?s)<!-- {name} -->\n(.*?)<!-- end -->", (ROOT / "docs" / page).read_text())
    return rows_of(table[1] if table else "")
