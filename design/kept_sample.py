"""Keeps inputs and a model's own scores for them in an image, as compressed text."""

import base64
import zlib
from dataclasses import dataclass

import numpy as np

from tcamgen.encodings.errors import InputError

MOST_VALUES = 2**20  # An image keeps up to this many inputs and scores together.


@dataclass(frozen=True)
class KeptSample:
    """The sample of --features auto, with the model's own scores for it.

    With --features auto, the image's trees are no longer the model as it was read. This is what is left.

    `program` places the thresholds of a later model by these inputs, and `verify` checks the scores.
    """

    rows: int
    doubles: str  # This is base64 of zlib of little-endian doubles: each feature's column, then each score's.
    is_made_up: bool = False  # No user gave these inputs.

    @classmethod
    def of(cls, columns: np.ndarray, is_made_up: bool) -> "KeptSample":
        packed = zlib.compress(columns.astype("<f8").tobytes())
        return cls(columns.shape[1], base64.b64encode(packed).decode(), is_made_up)

    def columns(self) -> np.ndarray:
        try:
            unpacked = zlib.decompress(base64.b64decode(self.doubles))
            return np.frombuffer(unpacked, "<f8").reshape(-1, self.rows)
        except (ValueError, zlib.error):
            raise InputError("image.json: it is damaged at image.reading.kept") from None
