"""Describes spare room in the hardware, and reports a lack of it."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from . import limits


@dataclass(frozen=True, kw_only=True)
class Room:
    """What to reserve beyond the source's needs, so that later sources fit the same hardware."""

    rules: int = 0
    trees: int = 0
    leaves: int = 0
    bins: int = 0
    features: int = 0
    alternatives: int = 0
    action_bits: int = 0
    score_bits: int = 0
    sets: int = 0

    def __post_init__(self) -> None:
        most = {
            "rules": limits.INDEXED_ROWS, "trees": limits.TREES, "leaves": limits.ROWS,
            "bins": limits.INDEXED_WORDS, "features": limits.FIELDS,
            "alternatives": limits.ALTERNATIVES, "action_bits": limits.PAYLOAD_BITS, "score_bits": 52,
            "sets": limits.SETS,
        }  # fmt: skip
        for name, limit in most.items():
            limits.check(f"the room for {name.replace('_', ' ')}", getattr(self, name), limit, 0)


@dataclass(frozen=True)
class Shortfall:
    """A reason why a source does not fit, and the option of `compile` that removes it."""

    option: str
    cause: str
    value: int = 0  # This is the option's value, if it takes a number.


def short_of(what: str, needed: int, present: int, option: str) -> list[Shortfall]:
    cause = f"it needs {needed:,} {what}, and the hardware has {present:,}"
    return [Shortfall(option, cause, needed)] if needed > present else []


def match_option(name: str, method: str) -> str:
    return "--match " + shlex.quote(f"{name}={method}")


def refuse_any(shortfalls: Iterable[Shortfall]) -> None:
    """Raises one error that names all shortfalls, with the largest need for each option."""
    worst: dict[str, Shortfall] = {}
    for lack in shortfalls:
        if lack.value >= worst.get(lack.option, lack).value:
            worst[lack.option] = lack
    if worst:
        causes = "; ".join(lack.cause for lack in worst.values())
        options = (f"{lack.option} {lack.value}" if lack.value else lack.option for lack in worst.values())
        raise InputError(f"does not fit: {causes}; compile with {' '.join(options)}")
