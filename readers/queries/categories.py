"""From a category as people name it to the code that a model was trained on."""

import logging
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


class Codes:
    """The categories of one input. Each warning is given once."""

    def __init__(self, name: str, categories: Categories, reading: Reading) -> None:
        self._input, self._categories, self._library = name, categories, reading.library
        coded = [(code, value) for code, value in enumerate(categories) if value is not None]
        self._by_number = {number: code for code, value in coded if (number := _number(value)) is not None}
        self._by_text = {str(value).strip(): code for code, value in coded} | {
            str(v): code for code, v in coded
        }
        self._by_text |= {
            spell(str(v)): c for c, v in coded if isinstance(v, bool) for spell in (str.lower, str.upper)
        }
        self._typed = {value for _, value in coded if isinstance(value, str | bool)}
        self._numbers = reading.options.categories or ("values" if reading.library == "pipeline" else None)
        self._warned: set[str] = set()

    def names(self, text: str) -> bool:
        """Whether a cell is one of the categories, and cannot be a code."""
        return text in self._by_text and (self._numbers == "values" or _number(text) is None)

    def holds(self, value: object) -> bool:
        """The same for a Python value: text and truth values are never codes."""
        return isinstance(value, str | bool) and value in self._typed

    def look_at(self, texts: list[str]) -> None:
        """A column that names some categories, as in 2, 4 and `more`, holds no codes."""
        if self._numbers is None and any(map(self.names, texts)) and self._by_number:
            self._numbers = "values"

    def _warn(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            log.warning("column %r: %s", self._input, text)

    def of_value(self, value: object) -> int | None:
        """The code of a category itself. None is a missing value."""
        code = self._by_text.get(str(value))
        if code is None and (number := _number(value)) is not None:
            code = self._by_number.get(number)
        if code is not None or value is None or str(value).lower() in MISSING:
            return code
        known = ", ".join(map(repr, self._categories[:5])) + ", ..." * (len(self._categories) > 5)
        unknown = f"{str(value)[:40]!r} is none of the categories {known}"
        if None in self._categories:
            raise InputError(
                f"{unknown}; XGBoost before 3.4 cuts off those after non-ASCII text, so give codes"
            )
        if self._library == "xgboost":  # which refuses it too
            raise InputError(unknown)
        if self._library == "pipeline":
            self._warn("unknown", f"{unknown}, so it gets the code {len(self._categories)}, for any other")
            return len(self._categories)
        self._warn("unknown", f"{unknown}, so it counts as missing, as it does in the model's library")
        return None

    def of_number(self, number: Any) -> Any:
        """The code of a plain number, which could be a code already."""
        if self._numbers == "values":
            return self.of_value(number)
        if self._numbers is None and any(value != code for value, code in self._by_number.items()):
            values = ", ".join(f"{value:g}" for value in list(self._by_number)[:5])
            self._warn(
                "numbers",
                f"its numbers are taken as codes, and not as the categories {values}; compile or program "
                "with --categories values, or with --categories codes to confirm",
            )
        return number
