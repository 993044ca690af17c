"""Compares the words that were read back from a hash table with a design's keys.

The slot of a key depends on the order in which the keys came, so any slot of its buckets is right.
"""

from collections.abc import Mapping
from itertools import product

from tcamgen.design.changes import changed_words, commands_of, differing
from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import INSERT, REMOVE
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.keys.hashed import slot_name

from ..common.script import NoRoom, Script
from .hashed import HashIndexer, hash_index, held_entries


def _without_strays(hardware: IndexedDesign) -> IndexedDesign:
    """Empties the slots that no insert or remove can reach: those of a misplaced key, or of a second copy."""
    shape = hardware.shape
    index = hash_index(shape)
    entry = index.entry(shape)
    slots = {name: list(words) for name, words in index.entries_in(shape, hardware.image.memories).items()}
    seen: set[int] = set()
    for way, slot in product(range(index.ways), range(index.slots)):
        words = slots[slot_name(way, slot)]
        for bucket, word in enumerate(words):
            key = entry.part(word, "key")
            if entry.part(word, "used") and index.bucket(way, key) == bucket and key not in seen:
                seen.add(key)
            else:
                words[bucket] = 0
    return hardware.with_memories(index.memories_of(shape, slots))


def _mended(design: IndexedDesign, held: Mapping[int, int]) -> tuple[list[Command], IndexedDesign]:
    """Returns the commands, and the design with the words that they leave."""
    tidy = _without_strays(design.holding(held))
    script = Script(tidy)
    HashIndexer.lead_to(script, design)
    # Going backwards through the banks clears each slot's `used` bit first, since a shared bank comes last.
    order = {address: k for k, address in enumerate(design.readable)}
    emptying = sorted(changed_words(held, tidy.entries), key=lambda write: -order[write[0]])
    return commands_of(emptying) + script.commands, design.with_memories(script.memories)


def _static_entries(design: IndexedDesign, held: Mapping[int, int]) -> dict[int, int]:
    """Returns the static entries of a table that learns, by their addresses, and without time stamps."""
    entry = hash_index(design.shape).entry(design.shape)
    return {
        address: word ^ entry.pack(stamp=entry.part(word, "stamp"))
        for address, word in held.items()
        if not entry.part(word, "dynamic")
    }


def _static_commands(design: IndexedDesign, held: Mapping[int, int]) -> list[Command]:
    """The seed of such a table is not known, and so neither are the buckets of a key."""
    starts = design.shape.starts
    entry = hash_index(design.shape).entry(design.shape)
    present = set(_static_entries(design, held).values())
    wanted = held_entries(design)
    leaving = {entry.part(word, "key") for word in present} - wanted.keys()
    removes = [Command(Op.WRITE, starts[REMOVE], key) for key in sorted(leaving)]
    return removes + [
        Command(Op.WRITE, starts[INSERT], word) for word in sorted({*wanted.values()} - present)
    ]


def key_commands(design: IndexedDesign, held: Mapping[int, int]) -> list[Command]:
    """Raises NoRoom if a key would find no slot. Dynamic entries stay."""
    return _static_commands(design, held) if design.shape.hardware.learns else _mended(design, held)[0]


def wrong_slots(design: IndexedDesign, held: Mapping[int, int]) -> list[int]:
    """Returns the addresses of the wrong entries, and an address for each entry that is missing."""
    if design.shape.hardware.learns:
        present = _static_entries(design, held)
        unmatched = set(present.values()) ^ set(design.entries.values())
        return sorted({at for at, word in (*present.items(), *design.entries.items()) if word in unmatched})
    try:
        return differing(held, _mended(design, held)[1].entries)
    except NoRoom:
        return differing(held, design.entries)
