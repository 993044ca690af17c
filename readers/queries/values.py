"""Reads queries from Python: rows of values, an array or a data frame."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.reading import Reading
from tcamgen.encodings.errors import InputError, about

from .categories import Codes
from .headers import columns_of
from .inputs import Batch, Input, bits_array, filled, inputs_of


def _each(input_: Input, values: list[Any], convert: Callable[[Any], int]) -> np.ndarray:
    raw = []
    for k, value in enumerate(values):
        with about(f"row {k}, {input_.name!r}"):
            raw.append(convert(value))
    return bits_array(raw, input_.codec.type.bits)


def _plain_column(input_: Input, column: np.ndarray) -> np.ndarray:
    raw = input_.of_column(column)
    return _each(input_, column.tolist(), input_.of_value) if raw is None else raw


def _category_column(input_: Input, column: Any, library: str) -> np.ndarray:
    """XGBoost and LightGBM go by the training data's codes, or by the frame's own if they kept none."""
    codes = input_.codes
    if not codes and library not in ("xgboost", "lightgbm"):
        return _plain_column(input_, np.array(column, dtype=object))
    values = column.cat.categories.tolist()

    def code_of(own: int) -> int:
        if own < 0:
            return input_.of_plain(None)
        return input_.of_plain(codes.of_frames_value(values[own]) if codes else own)

    return _each(input_, column.cat.codes.tolist(), cache(code_of))


def _hand_out_lists(inputs: list[Input], is_category: list[bool], reading: Reading) -> None:
    """LightGBM gives its lists of categories to a frame's category columns in order, whatever those are."""
    lists = reading.unplaced or [listed for listed in reading.categories if listed]
    if reading.library != "lightgbm" or not (reading.unplaced or sum(is_category) == len(lists)):
        return
    waiting = iter(lists)
    for input_, takes_list in zip(inputs, is_category):
        listed = next(waiting, None) if takes_list else None
        input_.codes = Codes(input_.name, listed, reading) if listed else None


def _frame_labels(frame: Any, design: Design, inputs: list[Input]) -> list[Any]:
    """Returns the label of each input's column. A model with no names takes the columns in order."""
    labels = list(frame.columns)
    texts = list(map(str, labels))
    names = [each.name for each in inputs]
    if any(design.image.names) or set(names) <= set(texts):
        return [labels[k] for k in columns_of(texts, names)]
    if len(labels) != len(inputs):
        raise InputError(f"inputs must be rows of {len(inputs)} values, not of shape {frame.shape}")
    return labels


def _from_frame(design: Design, inputs: list[Input], frame: Any) -> Batch:
    reading = design.image.reading
    series = [frame[label] for label in _frame_labels(frame, design, inputs)]
    is_category = [str(column.dtype) == "category" for column in series]
    _hand_out_lists(inputs, is_category, reading)
    columns = []
    for input_, column, has_categories in zip(inputs, series, is_category):
        if has_categories:
            columns.append(_category_column(input_, column, reading.library))
            continue
        # Otherwise pandas would make floats of large integers.
        is_numpys = isinstance(column.dtype, np.dtype)
        values = np.array(column, dtype=None if is_numpys else object)
        if input_.codes:
            columns.append(_each(input_, values.tolist(), input_.of_frames_value))
        else:
            columns.append(_plain_column(input_, values))
    return columns


def _as_lightgbm_sees(input_: Input, integers: np.ndarray) -> np.ndarray:
    """LightGBM converts an array of integers to float32. A value that would leave its range stays."""
    rounded = integers.astype(np.float32).astype(np.float64)
    type_ = input_.codec.type
    if type_.is_float or (rounded == integers).all():
        return rounded if type_.is_float else integers
    return np.where(rounded > type_.value(type_.size - 1), integers.astype(object), rounded.astype(object))


def _from_table(design: Design, inputs: list[Input], rows: Any) -> Batch:
    if isinstance(rows, np.ma.MaskedArray):
        rows = np.where(np.ma.getmaskarray(rows), np.array(None), rows.data.astype(object))
    table = np.asarray(rows) if isinstance(rows, np.ndarray) else np.array(rows, dtype=object)
    if table.ndim == 1 and (len(inputs) == 1 or not len(table)):
        table = table.reshape(len(table), len(inputs))
    if table.ndim != 2 or table.shape[1] != len(inputs):
        raise InputError(f"inputs must be rows of {len(inputs)} values, not of shape {table.shape}")
    columns = list(table.T)
    if design.image.reading.library == "lightgbm" and table.dtype.kind in "iu":
        columns = list(map(_as_lightgbm_sees, inputs, columns))
    return list(map(_plain_column, inputs, columns))


def from_values(design: Design, values: Any) -> Batch:
    read = _from_frame if hasattr(values, "columns") else _from_table
    columns = read(design, inputs_of(design), values)
    return filled(design, columns, len(columns[0]))
