"""Describes a balanced binary search that leads a key to one of several pages. It needs no pointers.

Each level decides one bit of the page's number, from the highest bit down. The bits that are decided so far
are the number of the node to read. A node with no page on its right does not exist, and its keys go left.
"""

from collections.abc import Iterator

from .banks import Bank, WordLayout, bits_for


def level_sizes(pages: int) -> list[int]:
    """Returns the number of nodes in each level, from the root."""
    return [(((pages - 1) >> height) + 1) // 2 for height in reversed(range(bits_for(pages)))]


def node_layout(key_bits: int, fields: int = 1) -> WordLayout:
    return WordLayout(cut=key_bits, field=bits_for(fields))


def complement(boundary: int, key_bits: int) -> int:
    """Converts a boundary to the cut that a node stores, or a cut back to its boundary.

    A node stores its boundary negated. The keys from the boundary up go right, and a cut of zero sends no key
    right.
    """
    return (1 << key_bits) - boundary


def level_name(search: str, level: int) -> str:
    return f"{search}_level{level}"


def level_banks(search: str, pages: int, layout: WordLayout, owner: str) -> Iterator[Bank]:
    for level, size in enumerate(level_sizes(pages)):
        yield Bank(level_name(search, level), size, layout, owner, "nodes")


def node_before(page: int, pages: int) -> tuple[int, int]:
    """Returns the level and the number of the node that separates this page from the one before."""
    height = (page & -page).bit_length() - 1
    return bits_for(pages) - 1 - height, page >> (height + 1)
