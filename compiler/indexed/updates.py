"""Finds the commands from one indexed image to another: a few writes if possible, or else a reload."""

from contextlib import suppress

from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign

from .script import NoRoom
from .tables import INDEXERS


def _is_one_step(old: IndexedDesign, new: IndexedDesign) -> bool:
    """Tells whether only one row comes, goes or gets another payload. No table then lies between."""

    def rows(design: IndexedDesign) -> list[tuple[object, int]]:
        used = design.ranked.values()
        return [(row.word or row.tests, row.payload) for row in used]

    before = rows(old)
    after = rows(new)
    for _ in ("the end", "the start"):
        while before and after and before[-1] == after[-1]:
            del before[-1], after[-1]
        before = before[::-1]
        after = after[::-1]
    return len(before) + len(after) <= 1 or (len(before) == len(after) == 1 and before[0][0] == after[0][0])


def _abort(design: IndexedDesign) -> list[Command]:
    """Ends any pending swap. After a reload that was cut short, an edit would go to the spare copy."""
    return [Command(Op.DELETE, design.shape.starts[COMMIT])] if design.shape.hardware.swaps else []


def indexed_update(old: IndexedDesign, new: IndexedDesign) -> list[Command]:
    if old.image.memories == new.image.memories:
        return []
    indexer = INDEXERS.get(new.shape.index.use)
    if indexer and (not old.shape.hardware.live_writes or _is_one_step(old, new)):
        with suppress(NoRoom):
            script = indexer.edit(old, indexer.content_of(new))
            if script.memories == new.image.memories:
                return _abort(new) + script.commands
    return new.commands()
