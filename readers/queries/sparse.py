"""Reads queries from one of SciPy's sparse matrices."""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tcamgen.design.reading import Reading
from tcamgen.encodings.errors import InputError, about

_VALUES_AT_ONCE = 2**22


def is_sparse(inputs: Any) -> bool:
    return type(inputs).__module__.startswith("scipy.sparse")


def is_sparse_file(path: Path) -> bool:
    return path.suffix.lower() == ".npz"


def load_sparse(path: Path) -> Any:
    """Reads what `scipy.sparse.save_npz` wrote. That format holds no pickle."""
    with about(path):
        try:
            from scipy import sparse
        except ImportError:
            raise InputError(
                "reading .npz files needs SciPy, which tcamgen's `sklearn` extra brings"
            ) from None
        try:
            matrix = sparse.load_npz(path)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
        except (ValueError, KeyError, TypeError, EOFError, NotImplementedError, zipfile.BadZipFile):
            raise InputError(
                "this is not a whole sparse matrix, as scipy.sparse.save_npz writes one"
            ) from None
    return matrix


def _absent_value(reading: Reading) -> float:
    """To XGBoost an entry that is not stored is missing. To the other libraries it is zero."""
    if reading.library != "xgboost":
        return 0
    return math.nan if reading.options.missing is None else reading.options.missing


def dense_blocks(matrix: Any, reading: Reading) -> Iterator[np.ndarray]:
    """Returns the rows a block at a time, since the whole matrix may be too large to fill in."""
    if matrix.ndim != 2:
        raise InputError(f"inputs must be rows of values, not of shape {matrix.shape}")
    rows = matrix.tocsr()
    absent = _absent_value(reading)
    step = max(_VALUES_AT_ONCE // max(rows.shape[1], 1), 1)
    for start in range(0, rows.shape[0], step):
        stored = rows[start : start + step].tocoo()
        stored.sum_duplicates()
        block = np.full(stored.shape, absent, np.float64 if absent else stored.dtype)
        block[stored.row, stored.col] = stored.data
        yield block
