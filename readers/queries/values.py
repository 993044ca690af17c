"""The values of queries, from numbers or text, as the raw bits of each field."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from tcamgen.design.commands import pack
from tcamgen.design.design import Design
from tcamgen.design.matching.codec import Codec
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError, about

from ..text.numbers import SIGNS, parse_integer, parse_key

Batch = list[np.ndarray]  # for each field, the raw bits of every query

MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "?"))
NUMBER = re.compile(r"[-+]?(inf(inity)?|([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?)")
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def bits_array(values: Sequence[int], bits: int) -> np.ndarray:
    return np.array(values, dtype=np.uint64 if bits <= 63 else object)


def _from_number(codec: Codec, value: Any) -> int:
    type_ = codec.type
    missing = value is None or value != value
    if type_.is_float:
        if not missing and abs(value) != math.inf and math.isinf(float32(min(abs(value), 1e300))):
            raise InputError(f"{value} is outside float32")
        return int(np.float32(math.nan if missing else float(value)).view(np.uint32))
    if missing:
        raise InputError(f"the value is missing, which {type_.name} cannot hold")
    lowest, highest = type_.value(0), type_.value(codec.domain - 1)
    if not lowest <= value <= highest:
        raise InputError(f"{value} is outside {type_.name}, which here holds {lowest}..{highest}")
    scaled = Fraction(value) * 2**type_.fraction
    if scaled.denominator != 1:
        step = f"a multiple of {2.0**-type_.fraction}" if type_.fraction else "a whole number"
        raise InputError(f"{value} is not {step}, as {type_.name} needs")
    return type_.raw(int(scaled) + type_.offset)


def from_text(codec: Codec, text: str, mark: str = ".") -> int:
    """`mark` is the file's decimal mark, or `?` where it has shown none."""
    lower = text.translate(SIGNS).lower()
    if codec.takes_words:
        if len(lower) != codec.field.q:
            raise InputError(f"the word has {len(lower)} cells, and a row has {codec.field.q}")
        return pack(lower, codec.scenario.inputs)
    if codec.type.is_address:
        return parse_key(lower, codec.type)
    if lower in MISSING:
        return _from_number(codec, None)
    if GROUPED.fullmatch(lower) and mark not in lower:
        raise InputError(
            f"{text} could be a decimal or a thousand; write it without the separator, or with "
            "another number of decimals"
        )
    if lower[:3].lstrip("+-")[:2] in ("0x", "0b") and (whole := parse_integer(lower)) is not None:
        return _from_number(codec, whole)
    if not NUMBER.fullmatch(number := lower.replace(",", ".")):
        raise InputError(f"{text[:60]!r} is no number")
    try:
        return _from_number(codec, Decimal(number))
    except InvalidOperation:
        raise InputError(f"{text[:60]!r} is no number") from None


def whole_column(codec: Codec, values: Any) -> np.ndarray | None:
    """A whole column at once, where all of it is plain and in range."""
    type_ = codec.type
    if codec.takes_words or type_.bits > 48 or type_.fraction or type_.is_address:
        return None
    try:
        numbers = np.array(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    if type_.is_float:
        with np.errstate(over="ignore"):
            single = numbers.astype(np.float32)
        return None if np.isinf(single).any() else single.view(np.uint32).astype(np.uint64)
    keys = numbers + type_.offset
    if not ((keys >= 0) & (keys < codec.domain) & (numbers == np.floor(numbers))).all():
        return None
    return keys.astype(np.uint64) ^ np.uint64(type_.offset)


def input_names(design: Design) -> list[str]:
    fields = design.shape.fields
    return [name or field.name for name, field in zip(design.image.names, fields)]


def filled(design: Design, columns: Batch, count: int) -> Batch:
    """Fields that the image does not use get zeros."""
    return columns + [bits_array([0] * count, c.type.bits) for c in design.shape.codecs[len(columns) :]]


def from_values(design: Design, inputs: Any) -> Batch:
    """From rows of numbers or strings, an array, or a data frame."""
    names = input_names(design)
    if hasattr(inputs, "columns") and all(name in inputs.columns for name in names):
        inputs = inputs[names].astype(object)
    elif hasattr(inputs, "columns") and any(design.image.names):
        raise InputError(f"no column is named {next(n for n in names if n not in inputs.columns)!r}")
    table = inputs if isinstance(inputs, np.ndarray) else np.array(inputs, dtype=object)
    if table.ndim == 1 and (len(names) == 1 or not len(table)):
        table = table.reshape(len(table), len(names))
    if table.ndim != 2 or table.shape[1] != len(names):
        raise InputError(f"inputs must be rows of {len(names)} values, not of shape {table.shape}")
    columns = []
    for codec, name, column in zip(design.shape.codecs, names, table.T):
        if (raw := whole_column(codec, column)) is None:
            values = []
            for k, value in enumerate(column.tolist()):
                with about(f"row {k}, {name!r}"):
                    number = isinstance(value, int | float | None) and not codec.takes_words
                    values.append(_from_number(codec, value) if number else from_text(codec, str(value)))
            raw = bits_array(values, codec.type.bits)
        columns.append(raw)
    return filled(design, columns, len(table))
