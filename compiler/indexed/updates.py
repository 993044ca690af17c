"""Finds the commands from one indexed image to another: a few writes if possible, or else a reload."""

from contextlib import suppress

from tcamgen.design.commands import Command, Op
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forests.forest import PACE

from .choosing import INDEXERS
from .common.changes import is_one_step, most_writes
from .common.script import NoRoom, Script


def abort_swap(design: Design) -> list[Command]:
    """Ends any pending swap. After a reload that was cut short, an edit would go to the spare copy."""
    shape = design.shape
    return [Command(Op.DELETE, shape.control_addresses[COMMIT])] if shape.hardware.swaps else []


def _setting_write(old: IndexedDesign, new: IndexedDesign) -> list[Command]:
    """Returns the write of a setting, such as a model's threshold, if nothing else has changed."""
    changed = [name for name, words in new.image.memories.items() if words != old.image.memories[name]]
    bank = new.shape.banks[changed[0]]
    if changed[1:] or bank.owner != "settings" or bank.name == PACE:
        return []
    (word,) = new.image.memories[bank.name]
    return [Command(Op.WRITE if word else Op.DELETE, new.shape.starts[bank.name], word)]


def indexed_update(old: IndexedDesign, new: IndexedDesign) -> list[Command]:
    if old.image.memories == new.image.memories:
        return []
    setting = _setting_write(old, new) if new.shape.sums else []
    if setting:
        return abort_swap(new) + setting
    indexer = INDEXERS.get(new.shape.index.use)
    rows = list(new.ranked.values()) if indexer else []
    if indexer and (not old.shape.hardware.live_writes or is_one_step(old, rows)):
        script = Script(old, most_writes(old, rows))
        with suppress(NoRoom):
            indexer.lead_to(script, new)
            if script.memories == new.image.memories:
                return abort_swap(new) + script.commands
    return new.commands()
