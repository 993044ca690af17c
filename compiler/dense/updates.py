"""Finds the writes that change the rows of running hardware."""

from collections.abc import Sequence

from tcamgen.design.changes import differing
from tcamgen.design.commands import Command, Op
from tcamgen.design.design import Design

from ..backend import Mending, Words
from ..rules.placement import rows_kept_in_order


def row_contents(design: Design) -> dict[int, int]:
    return {k: design.entries[k] for k in design.used}


def _writes_from(before: Words, new: Design) -> list[Command]:
    """Orders the writes so that each unchanged rule stays present, and keeps its priority, throughout."""
    after = new.entries
    changed = set(differing(before, after))
    moved = rows_kept_in_order({k: before[k] for k in sorted(before) if k < new.rows}, row_contents(new))
    upward = {k for k, origin in moved.items() if k < origin} & changed
    order = sorted(upward) + sorted(changed - upward, reverse=True)
    return [Command(Op.WRITE, a, after[a]) if a in after else Command(Op.DELETE, a) for a in order]


def row_writes(old: Design, new: Design) -> list[Command]:
    return _writes_from(old.entries, new)


def mend_rows(design: Design, held: Words, edit: Sequence[Command]) -> Mending:
    """Any rows are a table, so an edit that was cut short needs no special care."""
    commands = _writes_from(held, design)
    if not held and commands[1:]:
        return Mending(design.commands(), stops_lookups=True)
    moves_cuts = any(design.rows <= command.address < design.shape.cut_starts[-1] for command in commands)
    return Mending(commands, stops_lookups=moves_cuts or bool(commands[1:] and design.shape.sums))


def wrong_rows(design: Design, held: Words) -> list[int]:
    return differing(held, design.entries)
