"""Writes measured tables into the docs."""

import re
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).parent.parent


def publish(page: str, name: str, rows: Sequence[Sequence[object]]) -> None:
    """Replaces what stands between <!-- name --> and <!-- end --> with a table, and prints it."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    cells = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in line] for line in lines]
    table = "".join("| " + " | ".join(line) + " |\n" for line in cells)
    path = ROOT / "docs" / page
    text, count = re.subn(rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", table, path.read_text(), count=1)
    if count != 1:
        raise SystemExit(f"{path} has no place for the table {name}")
    path.write_text(text)
    print(table)


def published(page: str, name: str) -> list[dict[str, str]]:
    """Returns the rows of such a table, by its headings."""
    table = re.search(rf"(?s)<!-- {name} -->\n(.*?)<!-- end -->", (ROOT / "docs" / page).read_text())
    lines = (
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in table[1].splitlines()] if table else []
    )
    return [dict(zip(lines[0], line)) for line in lines[2:]]
