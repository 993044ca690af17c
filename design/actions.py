"""Defines the parts of an action, such as a port and a MAC address. The first is lowest in the payload."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from .types import FieldType, parse_type

OTHER_COLUMNS = ("rule", "hit", "multiple", "count", "matches")  # `run` prints these beside the parts.


@dataclass(frozen=True)
class ActionPart:
    name: str
    type: str

    def __post_init__(self) -> None:
        if self.value_type.is_float or self.value_type.fraction:
            raise InputError(f"a part of an action is uN, iN, ipv4, ipv6 or mac, not {self.type}")
        if self.name.casefold() in OTHER_COLUMNS:
            raise InputError(
                f"a part of an action cannot be named {self.name!r}; a result column has that name"
            )

    @property
    def value_type(self) -> FieldType:
        return parse_type(self.type)

    @property
    def bits(self) -> int:
        return self.value_type.bits

    @property
    def header(self) -> str:
        return f"{self.name}:action({self.type})"

    def shown(self, raw: int) -> int | str:
        """Returns a number as it is, and an address as a user would write it."""
        type_ = self.value_type
        return type_.show(raw) if type_.is_address else (raw ^ type_.offset) - type_.offset


def with_starts(parts: Sequence[ActionPart]) -> Iterator[tuple[ActionPart, int]]:
    """Yields each part with its lowest bit in the payload."""
    start = 0
    for part in parts:
        yield part, start
        start += part.bits


def packed(parts: Sequence[ActionPart], values: Sequence[int]) -> int:
    return sum(value << start for (_, start), value in zip(with_starts(parts), values, strict=True))


def unpacked(parts: Sequence[ActionPart], payload: int) -> list[int]:
    return [(payload >> start) % (1 << part.bits) for part, start in with_starts(parts)]


def by_name(parts: Sequence[ActionPart], payload: int) -> dict[str, int | str]:
    return {part.name: part.shown(raw) for part, raw in zip(parts, unpacked(parts, payload))}
