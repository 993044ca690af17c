"""Turns a category, as people name it, into the code that a model was trained on."""

import logging
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from tcamgen.design.reading import Categories, Reading
from tcamgen.encodings.errors import InputError

from .numbers import MISSING, NUMBER

log = logging.getLogger("tcamgen")


def _number(category: object) -> float | None:
    if isinstance(category, str):
        return float(category) if NUMBER.fullmatch(category.strip().lower()) else None
    if isinstance(category, Decimal):
        return int(category) if category.is_finite() and category == int(category) else float(category)
    return category if isinstance(category, int | float) and not isinstance(category, bool) else None


_AMBIGUOUS = -1  # This stands in place of a code if several categories have one spelling.


def _by_spelling(spellings: Iterable[tuple[Any, int]]) -> dict[Any, int]:
    codes: dict[Any, int] = {}
    for spelling, code in spellings:
        codes[spelling] = code if codes.get(spelling, code) == code else _AMBIGUOUS
    return codes


class Codes:
    """The codes of one input's categories. It gives each warning only once.

    A file's cell finds its category by its exact text, else without the spaces around it, else as a number.
    """

    def __init__(self, name: str, categories: Categories, reading: Reading) -> None:
        self._input = name
        self._categories = categories
        self._library = reading.library
        coded = [(code, value) for code, value in enumerate(categories) if value is not None]
        self._by_number = _by_spelling((_number(value), code) for code, value in coded)
        self._by_number.pop(None, None)
        self._by_text = _by_spelling((str(value).strip(), code) for code, value in coded)
        for code, value in coded:
            self._by_text[str(value)] = code
            if isinstance(value, bool):
                self._by_text[str(value).lower()] = self._by_text[str(value).upper()] = code
        self._typed = {value for _, value in coded if isinstance(value, str | bool)}
        self._numbers = reading.options.categories or ("values" if reading.library == "pipeline" else None)
        self._has_read_codes = False
        self._warned: set[str] = set()
        # A pipeline lists None where it treats None otherwise than NaN. XGBoost's None is a lost name.
        is_listed = reading.library == "pipeline" and None in categories
        self.of_none = categories.index(None) if is_listed else None

    @property
    def padded(self) -> list[str]:
        """Returns the categories that begin or end with a space."""
        return [value for value in self._categories if isinstance(value, str) and value != value.strip()]

    def names(self, text: str) -> bool:
        """Tells whether a cell is one of the categories, and cannot be a code."""
        return text in self._by_text and (self._numbers == "values" or _number(text) is None)

    def holds(self, value: object) -> bool:
        """Works as `names`, for a Python value. Text and truth values are never codes."""
        return isinstance(value, str | bool) and value in self._typed

    def _is_no_code(self, text: str) -> bool:
        """Tells whether a cell is a category, and is not how any code is written."""
        is_code = re.fullmatch(r"(0|[1-9][0-9]{0,9})([.,]0*)?", text)
        if is_code and _number(text.replace(",", ".")) in range(len(self._categories)):
            return False
        return text in self._by_text or _number(text) in self._by_number

    def look_at(self, texts: list[str]) -> None:
        """A column that names some categories, as in 2, 4 and `more`, or in 70 and 85, holds no codes."""
        if self._numbers is not None or not self._by_number:
            return
        category = next(filter(self._is_no_code, texts), None)
        if category is not None and self._has_read_codes:
            raise InputError(
                f"{category[:40]!r} is a category, and the numbers before it were read as codes; compile or "
                "program with --categories values"
            )
        if category is not None:
            self._numbers = "values"

    def _warn(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            log.warning("column %r: %s", self._input, text)

    def of_value(self, value: object) -> int | None:
        """Returns the code of a category, or None for a missing value."""
        code = self._by_text.get(str(value))
        if code is None:
            number = _number(value)
            if number is not None:
                code = self._by_number.get(number)
        if code == _AMBIGUOUS:
            raise InputError(
                f"{str(value)[:40]!r} could be several categories, which differ only in spaces or in how a "
                "number is written; write it exactly as in the training data"
            )
        if code is not None or value is None or str(value).lower() in MISSING:
            return code
        return self._of_unknown(value)

    def of_frames_value(self, value: object) -> int | None:
        """Works as `of_value`, for a data frame. The library takes its text with all spaces."""
        is_unlisted_text = isinstance(value, str) and not self.holds(value)
        if is_unlisted_text and all(isinstance(category, str | None) for category in self._categories):
            return self._of_unknown(value)
        return self.of_value(value)

    def _of_unknown(self, value: object) -> int | None:
        known = ", ".join(map(repr, self._categories[:5])) + (", ..." if len(self._categories) > 5 else "")
        unknown = f"{str(value)[:40]!r} is none of the categories {known}"
        if None in self._categories and self._library != "pipeline":
            raise InputError(
                f"{unknown}; XGBoost before 3.4 cuts off those after non-ASCII text, so give codes"
            )
        if self._library == "xgboost":  # XGBoost refuses it too.
            raise InputError(unknown)
        if self._library == "pipeline":
            self._warn("unknown", f"{unknown}, so it gets the code {len(self._categories)}, for any other")
            return len(self._categories)
        self._warn("unknown", f"{unknown}, so it counts as missing, as it does in the model's library")
        return None

    def of_number(self, number: Any) -> Any:
        """Returns the code of a plain number, which may be a code already."""
        if self._numbers == "values":
            return self.of_value(number)
        self._has_read_codes = True
        if self._numbers is None and any(value != code for value, code in self._by_number.items()):
            values = ", ".join(f"{value:g}" for value in list(self._by_number)[:5])
            self._warn(
                "numbers",
                f"its numbers are taken as codes, and not as the categories {values}; compile or program "
                "with --categories values, or with --categories codes to confirm",
            )
        return number
