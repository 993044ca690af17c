"""Chooses the index for a rule table or a core, and makes its image."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from tcamgen.design.conditions import has_masks
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.hashed import Hashed
from tcamgen.design.indexed.pages import Pages
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, refuse_any, short_of
from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..options import methods_asked
from ..rules.actions import Actions, action_bits, number_actions
from ..rules.fields import in_field_order
from ..rules.satisfiable import satisfiable_rules, warn_of_idle_rules
from .hashed import HashIndexer, exact_key
from .indexer import Indexer
from .page_edits import omitted_rows
from .pages import PageIndexer
from .ranges import RangeIndexer
from .script import NoRoom

log = logging.getLogger("tcamgen")

INDEXERS: dict[str, type[Indexer]] = {"ranges": RangeIndexer, "pages": PageIndexer, "hashed": HashIndexer}


def _sketch(kind: str, hardware: Hardware, fields: Sequence[Field], rows: int, bits: int) -> IndexedShape:
    """Returns a shape whose index is not yet planned."""
    return IndexedShape(kind, hardware, tuple(fields), rows, bits, index=Hashed(((),), 1))


def _use(sketch: IndexedShape, rows: list[Row], methods: list[str], is_list: bool = False) -> str:
    if not (any(methods) or is_list) and all(exact_key(sketch, row) is not None for row in rows):
        return "hashed"
    masks = {"bits", "mixed"} & set(methods) or has_masks([accept for row in rows for _, accept in row.tests])
    return "ranges" if len(methods) == 1 and not masks else "pages"


def _rows(rules: Rules, actions: Actions, kept: list[int]) -> list[Row]:
    tests = rules.table.rows
    return [
        Row(
            actions.payloads[k],
            rules.number(k),
            tuple(sorted(tests[k].items())),
            place=k + 1 if rules.numbers else 0,
        )
        for k in kept
    ]


def _design(
    shape: IndexedShape, indexer: Indexer, numbers: Sequence[int], image: Image, old: IndexedDesign | None
) -> IndexedDesign:
    """Adds the rows and the memories to `image`. If there is room, the old memories are edited."""
    memories = None
    if old:
        with suppress(NoRoom, InputError):  # If the rows do not fit at all, `fill` says why.
            script = indexer.edit(old, indexer.content(old, numbers))
            # A longer edit would take as long as a reload.
            if len(script.commands) <= max(len(old.entries), 64):
                memories = script.memories
    rows = tuple(map(dict(zip(numbers, indexer.rows)).get, range(shape.rows)))
    return IndexedDesign(shape, replace(image, rows=rows, memories=memories or indexer.fill(shape, numbers)))


def _rule_design(
    shape: IndexedShape, indexer: Indexer, actions: Actions, old: IndexedDesign | None
) -> IndexedDesign:
    names = tuple(field.name for field in shape.fields)
    labels = actions.labels
    image = Image((), ((),) * len(names), names, tuple(labels.values()), numbers=tuple(labels))
    design = _design(shape, indexer, indexer.numbers(old), image, old)
    omitted = omitted_rows(design) if isinstance(shape.index, Pages) else set()
    if omitted:
        log.warning(
            "the index has no room for %d hidden rules, so firmware will refuse to remove or replace a rule; "
            "take the hidden rules out of the table to allow that",
            len(omitted),
        )
    return design


def compile_rules(
    rules: Rules, source: str, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> IndexedDesign:
    table = rules.table
    kept = satisfiable_rules(rules)
    actions = number_actions(rules, source)
    methods = methods_asked(table.names, match)
    rows = _rows(rules, actions, kept)
    hardware = replace(hardware, results=("first",))
    fields = [Field(name, type_.name, "key") for name, type_ in zip(table.names, table.types)]
    sketch = _sketch(
        "rules", hardware, fields, max(len(rules.lines), room.rules), action_bits(rules, actions, room)
    )
    indexer = INDEXERS[_use(sketch, rows, methods, rules.is_list)](sketch, rows)
    warn_of_idle_rules(rules, source, kept, indexer.hidden)
    return _rule_design(replace(sketch, index=indexer.plan(room, methods)), indexer, actions, None)


def program_rules(old: IndexedDesign, rules: Rules, source: str) -> IndexedDesign:
    shape = old.shape
    rules = in_field_order(rules, old.shape)
    kept = satisfiable_rules(rules)
    actions = number_actions(rules, source, old)
    refuse_any(
        short_of("rows", len(kept), shape.rows, "--max-rules")
        + short_of("bits for an action", actions.bits, shape.payload_bits, "--action-bits")
    )
    indexer = INDEXERS[shape.index.use](shape, _rows(rules, actions, kept))
    warn_of_idle_rules(rules, source, kept, indexer.hidden)
    return _rule_design(shape, indexer, actions, old)


def compile_core(hardware: Hardware, fields: Sequence[Field], rows: int, payload_bits: int) -> IndexedDesign:
    if (hardware.inputs, hardware.states, fields[0].method) != ("binary", "binary", "word"):
        raise InputError(
            "an indexed core holds exact keys, so it takes --cells, --inputs binary and --states binary; "
            "for masks or ranges, compile a rule table"
        )
    sketch = _sketch("core", hardware, fields, rows, payload_bits)
    indexer = HashIndexer(sketch, [])
    image = Image((), ((),), (fields[0].name,))
    return _design(replace(sketch, index=indexer.plan(Room(), [])), indexer, [], image, None)


def program_core(old: IndexedDesign, rows: Sequence[Row | None]) -> IndexedDesign:
    numbers = [k for k, row in enumerate(rows) if row]
    indexer = HashIndexer(old.shape, [row for row in rows if row])
    return _design(old.shape, indexer, numbers, old.image, old)
