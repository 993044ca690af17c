"""Defines the Table, which both rules and trees become before any encoding is chosen."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

from .actions import ActionPart
from .conditions import Accept, Conditions
from .types import FieldType


@dataclass(frozen=True)
class Table:
    """Some fields, and rows that accept some values of each field."""

    names: tuple[str, ...]
    types: tuple[FieldType, ...]
    rows: list[Conditions]

    @cached_property
    def columns(self) -> list[list[Accept]]:
        """Returns the distinct conditions on each field. A row with no condition counts as `everything`."""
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
    """A rule table as every reader delivers it. Once it is ordered, the earliest matching rule wins."""

    table: Table
    lines: list[int]  # Each rule stands on this line of its file.
    actions: list[str] | None
    numbers: list[int] | None = None  # These number the rules from 1, if they are not in the file's order.
    is_list: bool = False  # The file is a bare list of prefixes.
    is_positional: bool = False  # The file leaves the names and types of its fields to the user.
    priorities: list[int] | None = None  # These are as the file gives them.
    order: str = ""  # This is the priority order that the file's format implies, if any.
    # If the action has parts, each of `actions` is a whole payload in hexadecimal.
    action_parts: tuple[ActionPart, ...] = ()
    has_default: bool = False  # The last rule stays last in any order.

    def number(self, rule: int) -> int:
        return self.numbers[rule] if self.numbers else rule + 1


def folded(action: str) -> str:
    """Returns the same text for actions that differ only in letter case or Unicode form."""
    return unicodedata.normalize("NFKC", action).casefold()
