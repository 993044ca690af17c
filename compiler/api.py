"""From a source to a Design."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.reading import ModelOptions
from tcamgen.design.room import Room
from tcamgen.design.storages import STORAGES
from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError, about
from tcamgen.readers.feature_types import feature_types
from tcamgen.readers.source import read_source, source_name

from .cores import program_core
from .indexed.tables import compile_indexed_rules, program_indexed_rules
from .indexed.updates import indexed_update
from .models import compile_model, field_names, program_model
from .rules import compile_rules, program_rules
from .updates import row_writes

_HARDWARE, _ROOM = Hardware(), Room()
_RULE_ROOM = ("rules", "action_bits")
_MODEL_ROOM = ("trees", "leaves", "features", "score_bits")


def _refuse_room(room: Room, names: Sequence[str], what: str) -> None:
    for name in names:
        if getattr(room, name):
            raise InputError(f"{what} has no room for {name.replace('_', ' ')} to reserve")


def _refuse_model_options(options: ModelOptions) -> None:
    if options != ModelOptions():
        raise InputError("--categories, --missing and --all-trees are for models")


def compile(
    source: object,
    hardware: Hardware = _HARDWARE,
    *,
    features: str | os.PathLike[str] | Mapping[str, str] | None = None,
    leaf_bits: int | None = None,
    output: str = "class",
    match: Mapping[str, str] | None = None,
    room: Room = _ROOM,
    categories: str | None = None,
    missing: float | None = None,
    all_trees: bool = False,
) -> Design:
    """A rule table or a tree model as a design. `source` is a path or a trained model."""
    options = ModelOptions(categories=categories, missing=missing, all_trees=all_trees)
    parsed, name = read_source(source, options, hardware.most_rows), source_name(source)
    if not STORAGES[hardware.storage].programmable:
        _refuse_room(room, list(vars(room)), "fixed storage")
    if isinstance(parsed, Rules):
        with about(name):
            _refuse_room(room, _MODEL_ROOM, "a rule table")
            _refuse_model_options(options)
            if features is not None:
                raise InputError("a rule table gives its types in its header, not by --features")
            return (compile_indexed_rules if hardware.indexed else compile_rules)(
                parsed, name, hardware, room, match or {}
            )
    names = field_names(parsed, max(parsed.features, room.features))
    types = feature_types(features or "float32", names)
    with about(name):
        _refuse_room(room, _RULE_ROOM, "a model")
        return compile_model(parsed, options, hardware, room, match or {}, types, leaf_bits, output)


def program(
    design: Design,
    source: object,
    *,
    payloads: Sequence[int] = (),
    categories: str | None = None,
    missing: float | None = None,
    all_trees: bool | None = None,
) -> Design:
    """The same hardware with a new image.

    For a core, `source` is a file of words, or a list with, for each row, None, a word or a
    Function for each comparator; `payloads` goes with such a list. A model's options stay as they
    were, unless they are given.
    """
    shape = design.shape
    given: dict[str, Any] = {"categories": categories, "missing": missing, "all_trees": all_trees}
    options = replace(design.image.reading.options, **{k: v for k, v in given.items() if v is not None})
    if not shape.sums:
        _refuse_model_options(options)
    if shape.kind == "core":
        return program_core(design, source, payloads)
    if not shape.programmable:
        raise InputError("fixed storage cannot be programmed; compile anew, or with --storage lutram")
    parsed, name = read_source(source, options, shape.hardware.most_rows), source_name(source)
    with about(name):
        if isinstance(parsed, Rules) == bool(shape.sums):
            held = "a model" if shape.sums else "rules"
            raise InputError(f"does not fit: the hardware was compiled for {held}")
        if not isinstance(parsed, Rules):
            return program_model(design, parsed, options)
        if isinstance(design, IndexedDesign):
            return program_indexed_rules(design, parsed, name)
        return program_rules(design, parsed, name)


def update(old: Design, new: Design) -> list[Command]:
    """The commands that turn one image into another on the same hardware.

    Their order keeps each unchanged rule present, and in its order with the others, throughout.
    Where indexed storage needs a reload instead, they start with a clear.
    """
    if old.shape.identity != new.shape.identity:
        raise InputError("the two designs have different hardware")
    if isinstance(old, IndexedDesign) and isinstance(new, IndexedDesign):
        return indexed_update(old, new)
    return row_writes(old, new)
