"""Finds the commands that lead from the words that were read back from an index to a design's table.

Those words may be an older image, a damaged one, or the middle of an edit. A reload is the last resort.
"""

from collections.abc import Sequence
from contextlib import suppress

from tcamgen.design.changes import Change, changed_words, commands_of, differing, writes_of
from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT, INSERT
from tcamgen.design.indexed.design import IndexedDesign

from ..backend import Mending, Words
from .choosing import INDEXERS
from .common.script import NoRoom, Script
from .keys.mending import key_commands, wrong_slots


def _rest_of(edit: Sequence[Command], design: IndexedDesign, held: Words) -> list[Command] | None:
    """Returns the commands that the hardware has not yet had, if those lead to the design."""
    commit = design.shape.starts[COMMIT]
    done = 0
    unlike: set[int] = set()  # The hardware does not hold what the commands so far leave at these addresses.
    for count, (_, address, word) in enumerate(edit, 1):
        if address == commit:
            continue
        if held.get(address, 0) == word:
            unlike.discard(address)
        else:
            unlike.add(address)
        if not unlike:
            done = count
    words = {**held, **dict(writes_of(edit[done:])), commit: 0}
    if {address: word for address, word in words.items() if word} != design.entries:
        return None
    return [Command(Op.WRITE, commit, 1), *edit[done:]] if done else list(edit)


def _recovered(design: IndexedDesign, held: Words) -> Mending:
    """Search trees may end with other words than the design has. The journal then gets those words."""
    script = Script(design.holding(held))
    INDEXERS[design.shape.structure].recover(script, design)
    if design.shape.structure == "pages":
        words = changed_words(design.entries, design.with_memories(script.memories).entries)
        return Mending(script.commands, record=Change(writes=writes_of(script.commands), words=words))
    if script.memories != design.image.memories:
        raise NoRoom
    return Mending(script.commands)


def _edit(design: IndexedDesign, held: Words, edit: Sequence[Command]) -> Mending:
    """Empty hardware is simply loaded. With two copies, several changes go by a swap, as with `program`."""
    takes_only_one_change = design.shape.hardware.swaps or not held
    if INSERT in design.shape.control_addresses:
        commands = key_commands(design, held)
        if takes_only_one_change and commands[1:]:
            raise NoRoom
        return Mending(commands)
    words = changed_words(held, design.entries)
    if len(words) <= 1:
        return Mending(commands_of(words))
    rest = _rest_of(edit, design, held)
    if rest is not None:
        return Mending(rest)
    if takes_only_one_change or design.shape.structure not in INDEXERS:
        raise NoRoom
    return _recovered(design, held)


def mend_words(design: IndexedDesign, held: Words, edit: Sequence[Command]) -> Mending:
    with suppress(NoRoom):
        return _edit(design, held, edit)
    return Mending(design.commands(), stops_lookups=not design.shape.hardware.swaps)


def wrong_words(design: IndexedDesign, held: Words) -> list[int]:
    if INSERT in design.shape.control_addresses:
        return wrong_slots(design, held)
    return differing(held, design.entries)
