"""Parses Universal Binary JSON as XGBoost writes it. Every count is checked before it is used."""

import struct
from typing import Any

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError

_NUMBERS = {"i": "b", "U": "B", "I": "h", "l": "i", "L": "q", "d": "f", "D": "d"}
_CONSTANTS = {"Z": None, "T": True, "F": False}


class _Parser:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def error(self, cause: str) -> InputError:
        return InputError(f"byte {self.at}: bad UBJSON: {cause}")

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self.data) - self.at:
            raise self.error("it is cut short")
        self.at += count
        return self.data[self.at - count : self.at]

    def marker(self) -> str:
        return chr(self.take(1)[0])

    def accept(self, marker: str) -> bool:
        found = self.data.startswith(marker.encode(), self.at)
        self.at += found
        return found

    def numbers(self, marker: str, count: int) -> list[Any]:
        code = _NUMBERS[marker]
        data = self.take(count * struct.calcsize(">" + code))
        return list(struct.unpack(f">{count}{code}", data))

    def length(self) -> int:
        marker = self.marker()
        if marker not in "iUIlL":
            raise self.error("a length is not an integer")
        count = int(self.numbers(marker, 1)[0])
        if not 0 <= count <= len(self.data) - self.at:
            raise self.error("it is cut short")
        return count

    def string(self) -> str:
        return self.take(self.length()).decode(errors="replace")

    def value(self, marker: str, depth: int) -> Any:
        if marker in _NUMBERS:
            return self.numbers(marker, 1)[0]
        if marker in _CONSTANTS:
            return _CONSTANTS[marker]
        if marker in "SC":
            return self.string() if marker == "S" else self.marker()
        if marker not in "[{":
            raise self.error(f"{marker!r} starts no value")
        if depth >= limits.NESTING:
            raise self.error(f"it is nested deeper than {limits.NESTING} levels")
        typed = self.marker() if self.accept("$") else ""
        count = self.length() if self.accept("#") else None
        if count is None and self.at == len(self.data):
            raise self.error("it is cut short")
        if typed and (count is None or typed not in _NUMBERS):
            raise self.error("a typed container must hold a counted run of numbers")
        if marker == "[" and typed and count is not None:
            return self.numbers(typed, count)
        items: list[tuple[str, Any]] = []
        while len(items) < count if count is not None else not self.accept("]}"[marker == "{"]):
            key = self.string() if marker == "{" else ""
            items.append((key, self.value(typed or self.marker(), depth + 1)))
        return dict(items) if marker == "{" else [item for _, item in items]


def parse_ubjson(data: bytes) -> Any:
    parser = _Parser(data)
    return parser.value(parser.marker(), 0)
