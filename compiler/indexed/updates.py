"""Finds the commands from one indexed image to another: a few writes if possible, or else a reload."""

from contextlib import suppress

from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign

from .changes import is_one_step, most_writes
from .script import NoRoom, Script
from .tables import INDEXERS


def abort_swap(design: IndexedDesign) -> list[Command]:
    """Ends any pending swap. After a reload that was cut short, an edit would go to the spare copy."""
    return [Command(Op.DELETE, design.shape.starts[COMMIT])] if design.shape.hardware.swaps else []


def indexed_update(old: IndexedDesign, new: IndexedDesign) -> list[Command]:
    if old.image.memories == new.image.memories:
        return []
    indexer = INDEXERS.get(new.shape.index.use)
    rows = list(new.ranked.values()) if indexer else []
    if indexer and (not old.shape.hardware.live_writes or is_one_step(old, rows)):
        script = Script(old, most_writes(old, rows))
        with suppress(NoRoom):
            indexer.lead_to(script, new)
            if script.memories == new.image.memories:
                return abort_swap(new) + script.commands
    return new.commands()
