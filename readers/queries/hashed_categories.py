"""Finds the code of a category of CatBoost, which knows its categories only by their hashes."""

import re
from decimal import Decimal
from typing import Any

from tcamgen.design.reading import Categories, Reading
from tcamgen.encodings.errors import InputError

from .categories import Codes
from .numbers import NUMBER


def _hash(text: str) -> int:
    """CatBoost keeps the low 32 bits of the first version of CityHash64."""
    from clickhouse_cityhash.cityhash import CityHash64

    return int(CityHash64(text.encode(errors="surrogatepass"))) % (1 << 32)


def _is_whole_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text.lower())) and not re.search(r"\.\d*[1-9]\d*$", text)


class HashedCodes(Codes):
    """The codes of categories that CatBoost knows by their hashes.

    Every value is text to CatBoost, even a whole number. Any category that no tree tests has one code.
    """

    def __init__(self, name: str, categories: Categories, reading: Reading) -> None:
        super().__init__(name, categories, reading)
        self._has_names = all(isinstance(category, str) for category in categories)
        self._reads_file = False
        self._is_column_of_text = False
        self._takes_codes = reading.options.categories == "codes"
        self._by_hash = {_hash(c) if isinstance(c, str) else c: code for code, c in enumerate(categories)}

    def _is_code(self, text: str) -> bool:
        return self._takes_codes and text.isdigit()

    def names(self, text: str) -> bool:
        return (self._is_column_of_text or _hash(text) in self._by_hash) and not self._is_code(text)

    def holds(self, value: object) -> bool:
        return isinstance(value, str) and not self._is_code(value)

    def look_at(self, texts: list[str]) -> None:
        """In a file's column of numbers, 007 is the number 7. Among other text it stays as it is.

        CatBoost takes no fractions, so a column that has one was text in training too.
        """
        self._reads_file = True
        self._is_column_of_text |= any(text and not _is_whole_number(text) for text in texts)

    def of_value(self, value: object) -> int:
        """A file's cell has lost its spaces. It may have had one in training, which the hash would show."""
        text = str(value)
        if self._reads_file and re.fullmatch(r"[-+]?\d+,\d+", text) and _hash(text) not in self._by_hash:
            text = text.replace(",", ".")  # A spreadsheet has taken the category for a number.
        spellings = (text, f" {text}", f"{text} ") if self._reads_file and not self._has_names else (text,)
        codes = [self._by_hash[each] for each in map(_hash, spellings) if each in self._by_hash]
        if codes[1:]:
            raise InputError(
                f"{text[:40]!r} could be several categories, which differ only in spaces; save the model "
                "with pool=, so that it has their names"
            )
        return codes[0] if codes else len(self._by_hash)

    def of_frames_value(self, value: object) -> int:
        return self.of_value(value)

    def of_number(self, number: Any) -> Any:
        if self._takes_codes:
            return number
        if number is None or not Decimal(number).is_finite() or number != int(number):
            raise InputError(f"CatBoost takes text or a whole number as a category, not {number}")
        return self.of_value(int(number))
