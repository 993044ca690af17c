"""A balanced search that leads a key to one of some pages. It needs no pointers.

A level decides one bit of the page's number, from the highest down, and the bits so far are the
number of its node. A node with no page on its right does not exist, and its keys go left.
"""

from collections.abc import Iterator

from .banks import Bank, Layout, bits_for


def level_sizes(pages: int) -> list[int]:
    """The nodes of each level, from the root."""
    return [((pages - 1 >> height) + 1) // 2 for height in reversed(range(bits_for(pages)))]


def node_layout(key_bits: int, fields: int = 1) -> Layout:
    return Layout(cut=key_bits, field=bits_for(fields))


def complement(boundary: int, key_bits: int) -> int:
    """What a node holds so that the keys from `boundary` up go right, and the reverse. Zero sends none."""
    return (1 << key_bits) - boundary


def level_name(search: str, level: int) -> str:
    return f"{search}_level{level}"


def level_banks(search: str, pages: int, layout: Layout, owner: str) -> Iterator[Bank]:
    for level, size in enumerate(level_sizes(pages)):
        yield Bank(level_name(search, level), size, layout, owner, "nodes")


def node_before(page: int, pages: int) -> tuple[int, int]:
    """The level and the number of the node that parts this page from the one before."""
    height = (page & -page).bit_length() - 1
    return bits_for(pages) - 1 - height, page >> height + 1
