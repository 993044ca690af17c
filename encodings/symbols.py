"""Defines the four symbols, the match function T, and their form on wires.

A word is a string of `0`, `1`, `*` (don't care) and `r` (reject), cell 0 first.
"""

from dataclasses import dataclass

from .errors import InputError

__all__ = ["ALPHABETS", "SCENARIOS", "Scenario", "from_rails", "match", "to_rails"]

ALPHABETS = {"binary": "01", "ternary": "01*", "reject": "01*r"}

_SYMBOLS = "r01*"  # They are in the order of their rails: 00, 01, 10, 11.
_TO_DIGITS = str.maketrans(_SYMBOLS, "0123")
_FROM_HEX = {ord(f"{n:x}"): _SYMBOLS[n >> 2] + _SYMBOLS[n & 3] for n in range(16)}


@dataclass(frozen=True)
class Scenario:
    """The alphabets of a CAM's input words and state words."""

    inputs: str = "binary"
    states: str = "ternary"

    def __post_init__(self) -> None:
        for side, name in (("inputs", self.inputs), ("states", self.states)):
            if name not in ALPHABETS:
                raise InputError(f"{side} must be binary, ternary or reject, not {name!r}")

    def __str__(self) -> str:
        return f"({self.inputs}, {self.states})"

    def includes(self, other: "Scenario") -> bool:
        """Tells whether every word of `other` is also a word here."""
        return (
            ALPHABETS[other.inputs] in ALPHABETS[self.inputs]
            and ALPHABETS[other.states] in ALPHABETS[self.states]
        )


SCENARIOS = tuple(Scenario(inputs, states) for inputs in ALPHABETS for states in ALPHABETS)
TCAM = Scenario()


def check_word(word: str, alphabet: str = "reject") -> None:
    rest = word.lstrip(ALPHABETS[alphabet])
    if rest:
        raise InputError(
            f"cell {len(word) - len(rest)} is {rest[0]!r}, "
            f"but the {alphabet} alphabet has only {' '.join(ALPHABETS[alphabet])}"
        )


def match(inputs: str, states: str) -> bool:
    """Computes the paper's T, for two symbols or for two words of the same length."""
    if len(inputs) != len(states):
        raise InputError(f"words must have one length, not {len(inputs)} and {len(states)}")
    check_word(inputs)
    check_word(states)
    return all("*" in (u, s) or u == s != "r" for u, s in zip(inputs, states))


def to_rails(word: str) -> int:
    """Returns two bits for each cell, with cell 0 lowest: r = 00, 0 = 01, 1 = 10, * = 11."""
    check_word(word)
    return int(word[::-1].translate(_TO_DIGITS) or "0", 4)


def from_rails(rails: int, cells: int) -> str:
    """Returns the word of `cells` symbols that `to_rails` turns into `rails`."""
    if not 0 <= rails < 4**cells:
        raise InputError(f"rails must fit {2 * cells} bits, not be {rails:#x}")
    return f"{rails:x}".translate(_FROM_HEX)[::-1].ljust(cells, "r")[:cells]
