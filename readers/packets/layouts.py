"""Reads one fixed header by dpkt's layout of it."""

from typing import Any

from dpkt import NeedData, Packet


def header(layout: Any, data: bytes) -> Any:
    """Returns the header's fields, and the rest in `data`. Raises NeedData if the header is cut short.

    dpkt would go on into the payload, and drop a whole header if something inside is odd or cut short.
    """
    if len(data) < layout.__hdr_len__:
        raise NeedData
    fields = layout.__new__(layout)
    Packet.unpack(fields, data)
    return fields
