"""The Table: what rules and trees both become before any encoding is chosen."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

from .conditions import Accept, Conditions
from .types import FieldType


@dataclass(frozen=True)
class Table:
    """Fields, and rows that accept some values of each."""

    names: tuple[str, ...]
    types: tuple[FieldType, ...]
    rows: list[Conditions]

    @cached_property
    def columns(self) -> list[list[Accept]]:
        """The distinct conditions on each field, `everything` included where a row has none."""
        columns: list[dict[Accept, None]] = [{} for _ in self.names]
        counts = [0] * len(self.names)
        for row in self.rows:
            for k, accept in row.items():
                columns[k][accept] = None
                counts[k] += 1
        for column, count, type_ in zip(columns, counts, self.types):
            if count < len(self.rows) or not count:
                column[Accept.everything(type_.size)] = None
        return [list(column) for column in columns]


@dataclass(frozen=True)
class Rules:
    """A rule table as every reader delivers it. Once it is in order, the earliest rule that matches wins."""

    table: Table
    lines: list[int]  # where each rule stands in its file
    actions: list[str] | None
    numbers: list[int] | None = None  # of each rule, from 1, where they are not in the file's order
    is_list: bool = False  # whether it is a bare list of prefixes
    is_positional: bool = False  # whether the file leaves its fields' names and types to its user
    priorities: list[int] | None = None  # as the file gives them
    order: str = ""  # which rule wins by the file's format, where it says
    has_default: bool = False  # whether the last rule stays last in any order

    def number(self, rule: int) -> int:
        return self.numbers[rule] if self.numbers else rule + 1


def folded(action: str) -> str:
    """Actions that differ only in letter case or Unicode form are one."""
    return unicodedata.normalize("NFKC", action).casefold()
