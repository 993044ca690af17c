"""Makes the design and the later images of a rule table or a core, with whichever index it has."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.keys.hashed import Hashed, HashIndex
from tcamgen.design.indexed.keys.learning import Learning
from tcamgen.design.indexed.search_trees.trees import SearchTrees
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, refuse_any
from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..options import methods_asked
from ..rules.actions import Actions, action_bits, number_actions, numbers_of
from ..rules.fields import in_field_order
from ..rules.rows import Labels, labelled_image, room_shortfalls, rows_at, rule_rows
from ..rules.satisfiable import satisfiable_rules, warn_of_idle_rules
from .choosing import INDEXERS, Chooser
from .common.changes import most_writes, stamped
from .common.indexer import Indexer
from .common.script import NoRoom, Script
from .keys.hashed import HashIndexer
from .search_trees.advice import refuse_crowded, warn_of_open_columns
from .search_trees.edits import omitted_rows
from .search_trees.trees import Crowded

log = logging.getLogger("tcamgen")


def _sketch(kind: str, hardware: Hardware, fields: Sequence[Field], rows: int, bits: int) -> IndexedShape:
    """Returns a shape whose index is not yet planned."""
    return IndexedShape(kind, hardware, tuple(fields), rows, bits, index=Hashed(((),), 1))


def _design(
    shape: IndexedShape, indexer: Indexer, numbers: Sequence[int], image: Image, old: IndexedDesign | None
) -> IndexedDesign:
    """Adds the rows and the memories to `image`. If there is room, the old memories are edited."""
    memories = None
    if old:
        with suppress(NoRoom, InputError):  # If the rows do not fit at all, `fill` says why.
            script = Script(old, most_writes(old, indexer.rows))
            indexer.edit(script, numbers)
            memories = script.memories
    rows = rows_at(shape, indexer.rows, numbers)
    return IndexedDesign(shape, replace(image, rows=rows, memories=memories or indexer.fill(shape, numbers)))


def _rule_design(
    shape: IndexedShape, indexer: Indexer, labels: Labels, old: IndexedDesign | None
) -> IndexedDesign:
    design = _design(shape, indexer, indexer.numbers(old), labelled_image(shape, labels), old)
    omitted = omitted_rows(design) if isinstance(shape.index, SearchTrees) else set()
    if omitted:
        log.warning(
            "the index has no room for %d hidden rules, so firmware will refuse to remove or replace a rule; "
            "take the hidden rules out of the table to allow that",
            len(omitted),
        )
    return design


def compile_rules(
    rules: Rules,
    actions: Actions,
    source: str,
    hardware: Hardware,
    room: Room,
    match: Mapping[str, str],
    choose: Chooser,
) -> IndexedDesign:
    table = rules.table
    kept = satisfiable_rules(rules)
    methods = methods_asked(table.names, match)
    rows = rule_rows(rules, actions, kept, with_places=bool(rules.numbers))
    hardware = replace(hardware, results=("first",))
    fields = [Field(name, type_.name, "key") for name, type_ in zip(table.names, table.types)]
    sketch = _sketch(
        "rules", hardware, fields, max(len(rules.lines), room.rules), action_bits(rules, actions, room)
    )
    indexer = choose(sketch, rows, methods, rules.is_list)
    warn_of_idle_rules(rules, source, kept, indexer.hidden)
    shape = replace(sketch, index=indexer.plan(room, methods), rows=indexer.planned_rows(room))
    if isinstance(shape.index, SearchTrees):
        warn_of_open_columns(shape, table, source, methods)
    return _rule_design(shape, indexer, actions.labels, None)


def _indexer_for(old: IndexedDesign, rows: Sequence[Row], labels: Labels) -> Indexer:
    refuse_any(room_shortfalls(old.shape, rows, labels))
    return INDEXERS[old.shape.index.use](old.shape, stamped(old, rows))


def _changed(old: IndexedDesign, indexer: Indexer, labels: Labels) -> IndexedDesign:
    try:
        return _rule_design(old.shape, indexer, labels, old)
    except Crowded as error:
        refuse_crowded(old, indexer.rows, str(error))


def program_rows(old: IndexedDesign, rows: Sequence[Row], labels: Labels) -> IndexedDesign:
    return _changed(old, _indexer_for(old, rows, labels), labels)


def program_rules(old: IndexedDesign, rules: Rules, source: str) -> IndexedDesign:
    rules = in_field_order(rules, old.shape)
    kept = satisfiable_rules(rules)
    actions = number_actions(rules, source, numbers_of(old))
    rows = rule_rows(rules, actions, kept, with_places=bool(rules.numbers))
    indexer = _indexer_for(old, rows, actions.labels)
    design = _changed(old, indexer, actions.labels)
    warn_of_idle_rules(rules, source, kept, indexer.hidden)
    return design


def compile_core(
    hardware: Hardware, fields: Sequence[Field], rows: int, payload_bits: int, choose: Chooser
) -> IndexedDesign:
    if (hardware.inputs, hardware.states, fields[0].method) != ("binary", "binary", "word"):
        raise InputError(
            f"a core in {hardware.storage} storage holds exact keys, so it takes --cells, --inputs binary "
            "and --states binary; for masks or ranges, compile a rule table"
        )
    sketch = _sketch("core", hardware, fields, rows, payload_bits)
    indexer = choose(sketch, [], [""], False)
    index = indexer.plan(Room(), [])
    if hardware.learns:
        assert isinstance(index, HashIndex)
        index = Learning(index.masks, index.slots, hardware.aging)
    image = Image((), ((),), (fields[0].name,))
    return _design(replace(sketch, index=index), indexer, [], image, None)


def program_core(old: IndexedDesign, rows: Sequence[Row | None]) -> IndexedDesign:
    numbers = [k for k, row in enumerate(rows) if row]
    indexer = HashIndexer(old.shape, [row for row in rows if row])
    return _design(old.shape, indexer, numbers, old.image, old)
