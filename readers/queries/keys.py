"""Turns a query's raw bits into keys, which sort like its values."""

import numpy as np

from tcamgen.design.types import FieldType

from .inputs import bits_array


def sortable_keys(type_: FieldType, raw: np.ndarray) -> np.ndarray:
    """Every NaN gets the last key."""
    if not type_.is_float:
        return raw ^ bits_array([type_.offset], type_.bits)
    size = type_.bits // 8
    bits = raw.astype(f"u{size}")
    sign = np.array(type_.size >> 1, f"u{size}")
    keys = np.where(bits & sign, ~bits, bits | sign).astype(np.uint64)
    keys[np.isnan(bits.view(f"f{size}"))] = type_.size - 1
    return keys
