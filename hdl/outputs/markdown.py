"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence


def text(name: object) -> str:
    """A user's name, such that Markdown shows it and does nothing else."""
    return re.sub(r"[^\w .-]", lambda c: f"&#{ord(c[0])};", str(name))


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def bit_range(start: int, width: int) -> str:
    return f"{start + width - 1}:{start}" if width > 1 else str(start)


def clocks(count: int) -> str:
    return f"{count} clock{'s' * (count != 1)}"
