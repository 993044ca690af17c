"""Finds the writes that change the rows of running hardware."""

from tcamgen.design.commands import Command, Op
from tcamgen.design.design import Design

from ..rules.placement import rows_kept_in_order


def row_contents(design: Design) -> dict[int, int]:
    return {k: design.entries[k] for k in design.used}


def row_writes(old: Design, new: Design) -> list[Command]:
    """Orders the writes so that each unchanged rule stays present, and keeps its priority, throughout."""
    before = old.entries
    after = new.entries
    changed = {a for a in {*before, *after} if before.get(a) != after.get(a)}
    moved = rows_kept_in_order(row_contents(old), row_contents(new))
    upward = {k for k, origin in moved.items() if k < origin} & changed
    order = sorted(upward) + sorted(changed - upward, reverse=True)
    return [Command(Op.WRITE, a, after[a]) if a in after else Command(Op.DELETE, a) for a in order]
