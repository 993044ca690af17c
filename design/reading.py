"""What the host must know to give a model its inputs as the model's own library would."""

import math
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from . import limits

Category = str | bool | int | float | None  # None is one whose name the model's file has lost
Categories = tuple[Category, ...]  # each at its code


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """What a user says of a source. `program` remembers them."""

    categories: str | None = None  # whether a number in a categorical column is a code or a value
    missing: float | None = None  # a value that counts as missing, beside NaN
    all_trees: bool = False
    order: str | None = None  # which of the rules that match wins

    def __post_init__(self) -> None:
        if self.order is not None:
            limits.choose("order", self.order, ("first", "longest", "highest", "lowest"))
        if self.categories is not None:
            limits.choose("categories", self.categories, ("codes", "values"))
        if self.missing is not None:
            if not isinstance(self.missing, int | float):
                raise InputError(f"missing must be a number, not {self.missing!r}")
            object.__setattr__(self, "missing", None if math.isnan(self.missing) else float(self.missing))


@dataclass(frozen=True)
class Conversion:
    """The wires carry floor((x - offset) / step + 0.5), held between 0 and `top`."""

    step: float
    offset: float
    top: int
    missing: int | None = None  # what they carry for a missing value, if they can

    def __post_init__(self) -> None:
        if not (0 < self.step < math.inf and math.isfinite(self.offset) and self.top >= 0):
            raise InputError("a feature's step or offset makes no sense")


@dataclass(frozen=True)
class Agreement:
    """Of a design with its model, on a sample."""

    inputs: int
    changed: int | None  # predicted classes; None for a regression
    error: float  # the largest in a score

    def __str__(self) -> str:
        classes = ""
        if self.changed is not None:
            share = self.changed / max(self.inputs, 1)
            classes = f"the prediction differs from the model's for {self.changed:,} ({share:.2%}), and "
        return f"of {self.inputs:,} inputs, {classes}the largest error in a score is {self.error:.3g}"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """`edges`, `categories` and `conversions` have an entry for each feature, or none at all."""

    options: SourceOptions = SourceOptions()
    library: str = ""
    edges: tuple[tuple[float, ...], ...] = ()  # the doubles where an answer changes, if the wires are float32
    categories: tuple[Categories, ...] = ()
    unplaced: tuple[Categories, ...] = ()  # of a frame's category columns, where the file does not say which
    conversions: tuple[Conversion | None, ...] = ()
    agreement: Agreement | None = None
