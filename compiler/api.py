"""Turns a source into a design. This is the one place that picks a back end."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.origin import flags, made_by, portable
from tcamgen.design.reading import Reading, SourceOptions
from tcamgen.design.room import Room
from tcamgen.design.storages import STORAGES
from tcamgen.design.table import Rules
from tcamgen.design.trees import Model
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError, about
from tcamgen.readers.feature_types import Features, feature_types, key_types
from tcamgen.readers.models.columns import on_doubles
from tcamgen.readers.source import read_source, source_name

from .backend import Backend
from .core_rows import read_core_rows
from .dense.backend import DENSE
from .indexed.backend import INDEXED
from .indexed.compact.backend import COMPACT
from .models.auto_features import choose_conversions, narrowed, type_of
from .models.sample import Sample, read_sample, with_agreement
from .models.table import field_names, reading_of, table_for_new_hardware, table_for_old_hardware
from .models.warnings import warn_of_categories, warn_of_new_features
from .no_effect import warn_of_compile_options
from .options import refuse_model_options, refuse_order, refuse_room, refuse_types
from .rules.fields import empty_list, own_key

_BACKENDS = {"indexed": INDEXED, "compact": COMPACT}
_HARDWARE = Hardware()
_ROOM = Room()
_RULE_ROOM = ("rules", "action_bits")
_MODEL_ROOM = ("trees", "leaves", "features", "score_bits", "sets")


def backend_of(hardware: Hardware) -> Backend:
    return _BACKENDS.get(hardware.storage, DENSE)


def _remembering(design: Design, options: SourceOptions) -> Design:
    return replace(design, image=replace(design.image, reading=Reading(options=options)))


def _flags(options: SourceOptions, room: Room, match: Mapping[str, str]) -> Iterator[str]:
    for field, method in match.items():
        yield from flags({"match": f"{field}={method}"})
    for name, amount in vars(room).items():
        option = name if name in ("alternatives", "action_bits", "score_bits") else f"max_{name}"
        yield from flags({option: amount or None})
    yield from flags(vars(options))


def _sampled(model: Model, options: SourceOptions, sample: object) -> Sample | None:
    if sample is None:
        return None
    return read_sample(sample, model, field_names(model, model.features), reading_of(model, options, ()))


def _typed(
    model: Model, count: int, features: Features | None, sample: Sample | None
) -> tuple[Model, tuple[FieldType, ...]]:
    """Returns the model as the wires will feed it, and the types of `count` features."""
    if features != "auto":
        return model, feature_types(features or "float32", field_names(model, count))
    if sample is None or count > model.features:
        raise InputError(
            "--features auto needs --sample FILE, and data for every feature to choose types from"
        )
    conversions = choose_conversions(sample.model, sample.columns)
    return narrowed(sample.model, conversions, sample.columns), tuple(map(type_of, conversions))


def compile(
    source: object,
    hardware: Hardware = _HARDWARE,
    *,
    features: Features | None = None,
    leaf_bits: int | None = None,
    output: str = "class",
    match: Mapping[str, str] | None = None,
    room: Room = _ROOM,
    categories: str | None = None,
    missing: float | None = None,
    all_trees: bool = False,
    order: str | None = None,
    sample: object = None,
) -> Design:
    """Compiles a rule table or a tree model to a design. `source` is a path or a trained model.

    `sample` holds inputs, in any form that `run` takes. `features="auto"` chooses the types from it.
    """
    options = SourceOptions(categories=categories, missing=missing, all_trees=all_trees, order=order)
    parsed = read_source(source, options, hardware.most_rows, partial(key_types, features))
    name = source_name(source)
    arguments = ["compile", portable(source, "MODEL"), *_flags(options, room, match or {})]
    arguments += flags({
        "features": features and portable(features, "TYPES"), "leaf_bits": leaf_bits,
        "output": output != "class" and output, "sample": sample is not None and portable(sample, "SAMPLE"),
    })  # fmt: skip
    if not STORAGES[hardware.storage].programmable:
        refuse_room(room, list(vars(room)), "fixed storage")
    if isinstance(parsed, Rules):
        with about(name):
            refuse_room(room, _MODEL_ROOM, "a rule table")
            refuse_model_options(options, sample)
            refuse_types(parsed, features)
            if not (parsed.lines or room.rules):
                raise InputError("it has a header but no rules; for an empty table, give --max-rules")
            design = backend_of(hardware).compile_rules(parsed, name, hardware, room, match or {})
        design = _remembering(design, options)
        warn_of_compile_options(design, room, leaf_bits, output)
        return made_by(design, *arguments)

    sampled = _sampled(parsed, options, sample)
    model, types = _typed(parsed, max(parsed.features, room.features), features, sampled)
    with about(name):
        refuse_room(room, _RULE_ROOM, "a model")
        refuse_order(options)
        table = table_for_new_hardware(model, options, hardware, room, types, leaf_bits, output)
        design = backend_of(hardware).compile_model(table, hardware, room, match or {})
    warn_of_categories(model, options, table.table.names, None)
    warn_of_compile_options(design, room, leaf_bits, output)
    design = made_by(design, *arguments)
    return with_agreement(design, sampled) if sampled else design


def _program_model(
    design: Design, parsed: Model, options: SourceOptions, name: str, sample: object
) -> Design:
    model = parsed
    sampled = _sampled(parsed, options, sample)
    with about(name):
        refuse_order(options)
        conversions = design.image.reading.conversions
        if conversions:  # The logic that feeds the hardware still uses these conversions.
            if len(conversions) != parsed.features:
                raise InputError(
                    f"does not fit: the hardware's types were chosen for {len(conversions)} features"
                )
            exact = sampled.model if sampled else on_doubles(parsed)
            columns = sampled.columns if sampled else None
            model = narrowed(exact, conversions, columns)
            warn_of_new_features(parsed, design)
        table = table_for_old_hardware(model, options, design.shape)
        new = backend_of(design.shape.hardware).program_model(design, table)
    warn_of_categories(table.model, options, table.table.names, design.image)
    return with_agreement(new, sampled) if sampled else new


def program(
    design: Design,
    source: object,
    *,
    payloads: Sequence[int] = (),
    categories: str | None = None,
    missing: float | None = None,
    all_trees: bool | None = None,
    order: str | None = None,
    sample: object = None,
) -> Design:
    """Returns the same hardware with a new image.

    For a core, `source` is a file of words or a list. Each item of a list is a row: None, a word, or a
    Function for each comparator. `payloads` goes with such a list. Options that are not given stay as they
    were.
    """
    shape = design.shape
    given: dict[str, Any] = {
        "categories": categories,
        "missing": missing,
        "all_trees": all_trees,
        "order": order,
    }
    options = replace(design.image.reading.options, **{k: v for k, v in given.items() if v is not None})
    if not shape.sums:
        refuse_model_options(options, sample)
    if shape.kind == "core":
        refuse_order(options)
        rows = read_core_rows(shape, source, payloads)
        with about(source_name(source)):
            design = backend_of(shape.hardware).program_core(design, rows)
        if (shape.hardware.preload or not shape.programmable) and "--words" not in shape.arguments:
            return made_by(design, *shape.arguments, "--words", portable(source, "WORDS"))
        return design
    if not shape.programmable:
        raise InputError("fixed storage cannot be programmed; compile anew, or with --storage lutram")
    key = [(codec.field.name, codec.type) for codec in shape.codecs]
    parsed = read_source(source, options, shape.hardware.most_rows, partial(own_key, key), empty_list(shape))
    name = source_name(source)
    if isinstance(parsed, Rules) == bool(shape.sums):
        raise InputError(
            f"{name}: does not fit: the hardware was compiled for {'a model' if shape.sums else 'rules'}"
        )
    if not isinstance(parsed, Rules):
        return _program_model(design, parsed, options, name, sample)
    with about(name):
        return _remembering(backend_of(shape.hardware).program_rules(design, parsed, name), options)


def update(old: Design, new: Design) -> list[Command]:
    """Returns the commands that turn one image into another on the same hardware.

    While they run, each unchanged rule stays present and keeps its priority over the others. If indexed
    storage needs a reload instead, the commands start with a clear.
    """
    if old.shape.identity != new.shape.identity:
        raise InputError("the two designs have different hardware")
    return backend_of(old.shape.hardware).update(old, new)
