"""Tells from its content what a source is, and hands it to its reader."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from tcamgen.design import limits
from tcamgen.design.reading import ModelOptions
from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.table import Rules
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError, about

from .models.lightgbm import read_lightgbm, read_lightgbm_object
from .models.missing import with_marker
from .models.onnx import read_onnx
from .models.ubjson import parse_ubjson
from .models.xgboost import read_xgboost, read_xgboost_object
from .rules.classbench import read_classbench
from .rules.prefixes import read_prefixes
from .rules.table import is_header, read_rule_text, rules_from_records
from .text.comments import Comments
from .text.lines import content, lines_of, read_bytes, text_of, unzipped
from .text.notes import Notes
from .text.sheets import archive_names, read_sheet

_NO_OPTIONS = ModelOptions()
_PICKLES = (".pkl", ".pickle", ".joblib", ".sav", ".dill")
_HOW_TO_EXPORT = (
    "this is a pickle, and loading one can run any code, so tcamgen never does; export the model "
    "with save_model('model.json') for XGBoost, booster_.save_model('model.txt') for LightGBM, or "
    "skops.io.dump(model, 'model.skops') for scikit-learn"
)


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


def _from_object(model: Any, options: ModelOptions) -> Model:
    libraries = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    if "xgboost" in libraries:
        return read_xgboost_object(model, options)
    if "lightgbm" in libraries:
        return read_lightgbm_object(model, options)
    if "sklearn" in libraries:
        from .models.sklearn import read_sklearn

        return read_sklearn(model)
    raise InputError("a source is a path, or a model of XGBoost, LightGBM or scikit-learn")


def _from_bytes(
    data: bytes, suffix: str, comments: Comments, options: ModelOptions, most_rules: int
) -> Model | Rules:
    if suffix in _PICKLES or re.match(rb"\x80[\x02-\x05]|c[\w.]+\n\w+\np\d", data):
        raise InputError(_HOW_TO_EXPORT)
    if data.startswith(b"PK\3\4"):
        names = archive_names(data)
        if "schema.json" in names:
            from .models.sklearn import load_skops

            with _consistent():
                return _from_object(load_skops(data), options)
        if "xl/workbook.xml" in names:
            return rules_from_records(read_sheet(data, is_header, comments), comments, most_rules)
        raise InputError("this archive is neither an .xlsx workbook nor a .skops model")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as .xlsx or CSV")
    if data.startswith((b"binf", b"CONFIG-offset")) or (
        suffix in (".model", ".bin") and b"gbtree" in data[:400] and data[:1] != b"{"
    ):
        raise InputError("this is XGBoost's old binary format; load it there and save it as .json")
    with _consistent():
        if re.match(rb"\{[LiUIl#$]", data):
            return read_xgboost(parse_ubjson(data), options)
        if suffix == ".onnx" or data.startswith(b"\x08"):
            return read_onnx(data)
        head = [line.lower() for _, line in islice(content(lines_of(data)), 200)]
        if not head:
            raise InputError("it is empty")
        if re.match(r'\{\s*("|\}|$)|\[\s*[\[{]?\s*("|\[|$)', head[0]):
            return read_xgboost(parse_json(text_of(data)), options)
        if "tree" in head[:4] or any(line.startswith("max_feature_idx") for line in head):
            return read_lightgbm(lines_of(data))
    table = read_classbench(lines_of(data), comments, most_rules)
    table = table or read_rule_text(lines_of(data), comments, most_rules)
    if table := table or read_prefixes(lines_of(data), comments.notes, most_rules):
        return table
    raise InputError(
        f"line {next(content(lines_of(data)))[0]}: this is no model and no rule table; a rule table needs a "
        "header with each field's type, as in src:ipv4,port:u16,action"
    )


def source_name(source: object) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else type(source).__name__


def _with_missing(model: Model, given: float | None) -> Model:
    own = ModelOptions(missing=model.marker).missing
    if own is not None and given not in (None, own):
        raise InputError(f"it takes {own:g} for a missing value, not {given:g} (--missing)")
    marker = own if given is None else given
    return replace(model if marker is None else with_marker(model, marker), marker=marker)


def read_source(
    source: object, options: ModelOptions = _NO_OPTIONS, most_rules: int = limits.ROWS
) -> Model | Rules:
    with about(source_name(source)):
        if isinstance(source, str | os.PathLike):
            path = Path(source)
            suffix = Path(path.name.lower().removesuffix(".gz")).suffix
            parsed = _from_bytes(
                unzipped(read_bytes(path)), suffix, Comments(Notes(path)), options, most_rules
            )
        else:
            with _consistent():
                parsed = _from_object(source, options)
        return _with_missing(parsed, options.missing) if isinstance(parsed, Model) else parsed
