"""From a source to a Design."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import encode
from tcamgen.encodings.functions import Function
from tcamgen.encodings.series import encode_series

from ._design import Design, Image, Row, check_row, join_states
from ._field import Field
from ._fitting import Room
from ._models import compile_model, field_names, program_model
from ._readers.lists import feature_types, read_words
from ._readers.source import read_source
from ._readers.text import about
from ._rules import Rules, compile_rules, program_rules
from ._shape import Hardware, Shape
from ._table import Accept

_HARDWARE, _ROOM = Hardware(), Room()
_RULE_ROOM = ("rules", "action_bits")
_MODEL_ROOM = ("trees", "leaves", "features", "score_bits")


def _name(source: object) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else type(source).__name__


def _refuse_room(room: Room, names: Sequence[str], what: str) -> None:
    for name in names:
        if getattr(room, name):
            raise InputError(f"{what} has no room for {name.replace('_', ' ')} to reserve")


def compile(
    source: object,
    hardware: Hardware = _HARDWARE,
    *,
    features: str | os.PathLike[str] | Mapping[str, str] | None = None,
    leaf_bits: int = 16,
    output: str = "class",
    match: Mapping[str, str] | None = None,
    room: Room = _ROOM,
) -> Design:
    """A rule table or a tree model as a design. `source` is a path or a trained model."""
    parsed, name = read_source(source), _name(source)
    if hardware.storage == "fixed":
        _refuse_room(room, list(vars(room)), "fixed storage")
    if isinstance(parsed, Rules):
        with about(name):
            _refuse_room(room, _MODEL_ROOM, "a rule table")
            if features is not None:
                raise InputError("a rule table gives its types in its header, not by --features")
            return compile_rules(parsed, name, hardware, room, match or {})
    names = field_names(parsed, max(parsed.features, room.features))
    types = feature_types(features or "float32", names)
    with about(name):
        _refuse_room(room, _RULE_ROOM, "a model")
        return compile_model(parsed, hardware, room, match or {}, types, leaf_bits, output)


def _empty(hardware: Hardware, fields: list[Field], rows: int, payload_bits: int) -> Design:
    shape = Shape("core", hardware, tuple(fields), rows, payload_bits)
    names = tuple(field.name for field in fields)
    return Design(shape, Image((None,) * rows, ((),) * len(fields), names))


def core(rows: int, cells: int, hardware: Hardware = _HARDWARE, *, payload_bits: int = 0) -> Design:
    """A bare CAM, with every row empty."""
    return _empty(hardware, [Field("word", "", "word", cells)], rows, payload_bits)


def comparators(
    rows: int,
    families: Sequence[tuple[str, int]],
    hardware: Hardware = _HARDWARE,
    *,
    series: bool = False,
    payload_bits: int = 0,
) -> Design:
    """A CAM on plain integers: each row has one comparator for each (family, q)."""
    fields = []
    for k, (family, q) in enumerate(families):
        type_ = f"uint{(q - 1).bit_length()}"
        if series and family not in ("eq", "any"):
            radices = encode_series(family, q, hardware.scenario, binary_digits=True).radices
            fields.append(Field(f"x{k}", type_, "series", q, family, radices=radices))
        else:
            construction = encode(family, q, hardware.scenario).construction
            fields.append(Field(f"x{k}", type_, "compare", q, family, construction))
    return _empty(hardware, fields, rows, payload_bits)


def _core_row(shape: Shape, content: object, payload: int) -> Row | None:
    if content is None:
        return None
    if not isinstance(content, str):
        fits = isinstance(content, Sequence) and len(content) == len(shape.fields)
        if not fits or shape.fields[0].method == "word":
            raise InputError("a row is None, a word, or a Function for each comparator")
        states = []
        for codec, function in zip(shape.codecs, content):  # type: ignore[call-overload]
            words = codec.series if codec.field.method == "series" else codec.encoding
            if not isinstance(function, Function) or function not in words:
                field = codec.field
                raise InputError(f"{field.name} takes a Function of {field.family}, q = {field.q}")
            states.append(codec.encode(Accept(function)))
        content = join_states(shape, states)
    check_row(shape, row := Row(content, payload))
    return row


def program(design: Design, source: object, *, payloads: Sequence[int] = ()) -> Design:
    """The same hardware with a new image.

    For a core, `source` is a file of words, or a list with, for each row, None, a word or a
    Function for each comparator; `payloads` goes with such a list.
    """
    shape = design._shape
    if shape.kind == "core":
        if isinstance(source, str | os.PathLike):
            entries = read_words(Path(source), shape)
        elif isinstance(source, Sequence) and len(payloads) in (0, len(source)):
            values = payloads or [0] * len(source)
            entries = [(f"row {k}", *pair) for k, pair in enumerate(zip(source, values))]
        else:
            raise InputError("a core takes a path or a list of rows, with a payload for each or none")
        rows: list[Row | None] = [None] * shape.rows
        with about(_name(source)):
            if len(entries) > shape.rows:
                raise InputError(f"it has {len(entries)} rows, and the core has {shape.rows} (--rows)")
            for k, (where, content, payload) in enumerate(entries):
                with about(where):
                    rows[k] = _core_row(shape, content, payload)
        return Design(shape, replace(design._image, rows=tuple(rows)))
    if not shape.programmable:
        raise InputError("fixed storage cannot be programmed; compile anew, or with --storage lutram")
    parsed, name = read_source(source), _name(source)
    with about(name):
        if isinstance(parsed, Rules) != (shape.kind == "rules"):
            held = "rules" if shape.kind == "rules" else "a model"
            raise InputError(f"does not fit: the hardware was compiled for {held}")
        if isinstance(parsed, Rules):
            return program_rules(design, parsed, name)
        return program_model(shape, parsed)
