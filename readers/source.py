"""Tells from its content what a source is, and hands it to its reader."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from tcamgen.design import limits
from tcamgen.design.reading import SourceOptions
from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.table import Rules
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError, about

from .feature_types import key_types
from .foreign import refuse_binary, refuse_json_lines, refuse_text, what_json_is
from .models.catboost import read_catboost
from .models.conifer import read_conifer
from .models.lightgbm import read_lightgbm
from .models.missing import with_missing
from .models.objects import read_checked_object
from .models.ubjson import parse_ubjson
from .models.xgboost import read_xgboost
from .rules.bgpdump import is_bgpdump, read_bgpdump
from .rules.classbench import read_classbench
from .rules.flows import read_flows
from .rules.ip_route import (
    is_ip_route,
    is_ip_route_json,
    read_ip_route,
    read_ip_route_json,
)
from .rules.ordering import in_order
from .rules.p4 import Key, is_p4, read_p4
from .rules.prefixes import read_prefixes
from .rules.table import is_header, read_rule_text, refuse_unknown_types, rules_from_records
from .text.comments import Comments
from .text.lines import content, lines_of, read_bytes, text_of, unzipped
from .text.notes import Notes
from .text.sheets import archive_names, read_sheet

_NO_OPTIONS = SourceOptions()
_NO_KEY = partial(key_types, None)


class EmptyFile(InputError):
    """The error of a file that has nothing but comments."""


@contextmanager
def _consistent() -> Iterator[None]:
    """A model's parts come in any type that its container allows, so a wrong one ends up here."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the model is incomplete: it lacks {error}") from None
    except (AttributeError, ArithmeticError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"the model is inconsistent: {error}") from None


def _from_document(document: Any, options: SourceOptions, notes: Notes) -> Model:
    keys = document if isinstance(document, dict) else ()
    if "learner" in keys:
        return read_xgboost(document, options)
    if "features_info" in keys:
        return read_catboost(document)
    if "init_predict" in keys:
        return read_conifer(document, notes, bit_exact=options.bit_exact)
    raise InputError(what_json_is(document))


def _from_archive(data: bytes, comments: Comments, options: SourceOptions, most_rules: int) -> Model | Rules:
    names = archive_names(data)
    if "schema.json" in names:
        from .models.skops import load_skops

        with _consistent():
            return read_checked_object(load_skops(data), options)
    if "xl/workbook.xml" in names:
        return rules_from_records(read_sheet(data, is_header, comments), comments, most_rules)
    raise InputError("this archive is neither an .xlsx workbook nor a .skops model")


def _rule_text(data: bytes, head: list[str], comments: Comments, most_rules: int, key: Key) -> Rules:
    if is_p4(line.lstrip('"') for line in head):
        return read_p4(lines_of(data), comments.notes, key, most_rules)
    if is_bgpdump(head[:1]):
        return read_bgpdump(lines_of(data), comments.notes, most_rules)
    for read in (read_classbench, read_flows, read_rule_text):
        table = read(lines_of(data), comments, most_rules)
        if table:
            return table
    if is_ip_route(head):
        return read_ip_route(lines_of(data), comments.notes, most_rules)
    refuse_text(head)
    refuse_unknown_types(lines_of(data))
    table = read_prefixes(lines_of(data), comments.notes, most_rules)
    if table:
        return table
    raise InputError(
        f"line {next(content(lines_of(data)))[0]}: this is neither a model nor a rule table; a rule table "
        "needs a header with each field's type, as in src:ipv4,port:u16,action"
    )


def _from_file(path: Path, options: SourceOptions, most_rules: int, key: Key) -> Model | Rules:
    data = unzipped(read_bytes(path))
    comments = Comments(Notes(path))
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    refuse_binary(data, suffix)
    if data.startswith(b"PK\3\4"):
        return _from_archive(data, comments, options, most_rules)
    with _consistent():
        if re.match(rb"\{[LiUIl#$]", data):
            return _from_document(parse_ubjson(data), options, comments.notes)
        if suffix == ".onnx" or data.startswith(b"\x08"):
            from .models.onnx import read_onnx

            return read_onnx(data)
        head = [line.lower() for _, line in islice(content(lines_of(data)), 200)]
        if all(line.startswith(";") for line in head) and len(head) < 200:
            raise EmptyFile("it is empty")
        if head == ["[]"]:  # `ip -j route` prints this for a table with no route.
            raise EmptyFile("it is empty")
        if is_ip_route_json(head):
            return read_ip_route_json(text_of(data), comments.notes, most_rules)
        if re.match(r'\{\s*("|\}|$)|\[\s*[\[{]?\s*("|\[|$)', head[0]):
            refuse_json_lines(head)
            return _from_document(parse_json(text_of(data)), options, comments.notes)
        if "tree" in head[:4] or any(line.startswith("max_feature_idx") for line in head):
            return read_lightgbm(lines_of(data))
    return _rule_text(data, head, comments, most_rules, key)


def _with_options(model: Model, options: SourceOptions) -> Model:
    from .models.working_point import with_threshold

    if options.bit_exact and not model.emulation:
        raise InputError("--bit-exact needs the fixed-point types of a conifer file, and this model has none")
    if model.emulation:  # A sample is compared with the model in doubles, under the same options.
        plain = _with_options(model.emulation.plain, replace(options, bit_exact=False))
        model = replace(model, emulation=replace(model.emulation, plain=plain))
    return with_threshold(with_missing(model, options.missing), options.threshold)


def source_name(source: object) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else type(source).__name__


def read_source(
    source: object,
    options: SourceOptions = _NO_OPTIONS,
    most_rules: int = limits.ROWS,
    key: Key = _NO_KEY,
    if_empty: Rules | None = None,
) -> Model | Rules:
    """`key` describes the fields of a file that does not. `if_empty` stands for a file with no entry."""
    with about(source_name(source)):
        try:
            if isinstance(source, str | os.PathLike):
                parsed = _from_file(Path(source), options, most_rules, key)
            else:
                with _consistent():
                    parsed = read_checked_object(source, options)
        except EmptyFile:
            if not if_empty:
                raise
            Notes(source).warn("empty", "it has no entry", "the table is now empty")
            return if_empty
        if isinstance(parsed, Model):
            return _with_options(parsed, options)
        return in_order(parsed, options.order)
