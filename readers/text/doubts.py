"""Warns of values that have a clear meaning here, but that people also write with another meaning."""

import re

from tcamgen.design.types import FieldType

_WORD = re.compile(r"[\w.+*]+")


def _doubt(word: str, type_: FieldType) -> str:
    if word.lower() == "ipip":
        return f"{word} is read as 4, as in Linux's headers; IANA's IPIP is 94, so write the number"
    hex_digits = -(-type_.bits // 4)
    if re.fullmatch("0B[01]+", word) or (re.fullmatch("0b[01]+", word) and len(word) == hex_digits):
        return f"{word} is read as the binary {word[2:]}; for hexadecimal write 0x{word}"
    if re.fullmatch("[0-9]+[eE][0-9]{1,2}", word):
        return f"{word} is read as the decimal {float(word):.0f}; for hexadecimal write 0x{word}"
    return ""


def doubts_about(text: str, type_: FieldType) -> list[str]:
    """Returns what to warn of in a rule's cell, or in an input to rules. Letter case counts here."""
    if type_.is_address:
        return []
    doubts = (_doubt(word, type_) for word in _WORD.findall(text.replace("..", " ")))
    return [doubt for doubt in doubts if doubt]
