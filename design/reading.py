"""What the host must know to give a model its inputs as the model's own library would."""

import math
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from . import limits

Category = str | bool | int | float | None  # None is one whose name the model's file has lost
Categories = tuple[Category, ...]  # each at its code


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """What a user says of a model's file. `program` remembers them."""

    categories: str | None = None  # whether a number in a categorical column is a code or a value
    missing: float | None = None  # a value that counts as missing, beside NaN
    all_trees: bool = False

    def __post_init__(self) -> None:
        if self.categories is not None:
            limits.choose("categories", self.categories, ("codes", "values"))
        if self.missing is not None:
            if not isinstance(self.missing, int | float):
                raise InputError(f"missing must be a number, not {self.missing!r}")
            object.__setattr__(self, "missing", None if math.isnan(self.missing) else float(self.missing))


@dataclass(frozen=True, kw_only=True)
class Reading:
    """`edges` and `categories` have an entry for each feature, or none at all."""

    options: ModelOptions = ModelOptions()
    library: str = ""
    edges: tuple[tuple[float, ...], ...] = ()  # the doubles where an answer changes, if the wires are float32
    categories: tuple[Categories, ...] = ()
    unplaced: tuple[Categories, ...] = ()  # of a frame's category columns, where the file does not say which
