"""Finds the code of a category of CatBoost, which knows its categories only by their hashes."""

from decimal import Decimal
from typing import Any

from tcamgen.design.reading import Categories, Reading
from tcamgen.encodings.errors import InputError

from .categories import Codes


def _hash(text: str) -> int:
    """CatBoost keeps the low 32 bits of the first version of CityHash64."""
    from clickhouse_cityhash.cityhash import CityHash64

    return int(CityHash64(text.encode(errors="surrogatepass"))) % (1 << 32)


class HashedCodes(Codes):
    """Every value is text to CatBoost, even a whole number. Any category that no tree tests has one code."""

    def __init__(self, name: str, categories: Categories, reading: Reading) -> None:
        super().__init__(name, categories, reading)
        self._takes_codes = reading.options.categories == "codes"
        self._by_hash = {_hash(c) if isinstance(c, str) else c: code for code, c in enumerate(categories)}

    def names(self, text: str) -> bool:
        return _hash(text) in self._by_hash and not (self._takes_codes and text.isdigit())

    def holds(self, value: object) -> bool:
        return isinstance(value, str) and self.names(value)

    def look_at(self, texts: list[str]) -> None:
        """Has nothing to find out, since a number is a code only with --categories codes."""

    def of_value(self, value: object) -> int:
        return self._by_hash.get(_hash(str(value)), len(self._by_hash))

    def of_frames_value(self, value: object) -> int:
        return self.of_value(value)

    def of_number(self, number: Any) -> Any:
        if self._takes_codes:
            return number
        if number is None or not Decimal(number).is_finite() or number != int(number):
            raise InputError(f"CatBoost takes text or a whole number as a category, not {number}")
        return self.of_value(int(number))
