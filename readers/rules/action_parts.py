"""Reads the parts of an action: a header cell such as `port:action(u4)`, and the values below it."""

import re

from tcamgen.design.actions import ActionPart
from tcamgen.design.types import parse_type
from tcamgen.encodings.errors import InputError

from ..text.dual_stack import IPV4, MAPPED, is_ipv4_in_ipv6
from ..text.numbers import parse_integer, parse_key, without_exponent
from .conditions import read_key

_HEADER = re.compile(r"(.+):\s*action\s*\((.*)\)", re.IGNORECASE | re.DOTALL)


def is_part(cell: str) -> bool:
    return bool(_HEADER.fullmatch(cell))


def part_of(cell: str) -> ActionPart:
    found = _HEADER.fullmatch(cell)
    assert found
    return ActionPart(found[1].strip(), parse_type(found[2]).name)


def read_part(text: str, part: ActionPart) -> tuple[int, list[str]]:
    """Returns a value as it is on the wires, and any doubts about it."""
    type_ = part.value_type
    if not text or text == "*":
        raise InputError("a part of an action needs a value; write 0 if it does not matter")
    if parse_integer(text) == 0:  # A plain 0 is allowed for every type, also for a MAC address.
        return 0, []
    if is_ipv4_in_ipv6(text, type_):
        return MAPPED | parse_key(text, IPV4), []
    if not type_.is_address:  # A column of floats writes 3 as 3.0 or 3E+00.
        text = re.sub(r"(?<=\d)\.0{1,2}$", "", without_exponent(text))
    doubts: list[str] = []
    return type_.raw(read_key(text, type_, doubts)), doubts
