"""Draws an index for the report. Each bank is a bar, which is filled as far as the bank is in use."""

from html import escape

from tcamgen.compiler.indexed.summary import Filled, capacity, parts_of_index
from tcamgen.design.indexed.design import IndexedDesign

_MOST_PARTS = 64  # At most this many parts are drawn.
# These sizes are in pixels.
_HEIGHT = 64
_STEP = 18
_BAR = 14
_INDEX_COLOUR = "#0072b2"
_ROW_COLOUR = "#e69f00"


def _bar(place: int, filled: Filled, deepest: int) -> str:
    """The bar's height grows with the logarithm of the bank's words."""
    bank, used = filled
    height = 6 + (_HEIGHT - 6) * bank.index_bits / max(deepest, 1)
    colour = _INDEX_COLOUR if bank.holds in ("nodes", "cuts") else _ROW_COLOUR
    full = height * used / bank.depth
    words = f"{bank.name}: {used:,} of {bank.depth:,} words of {bank.layout.bits} bits"

    def rectangle(height: float, style: str) -> str:
        corner = f'x="{place * _STEP + 1}" y="{_HEIGHT + 1 - height:.1f}"'
        return f'<rect {corner} width="{_BAR}" height="{height:.1f}" {style}/>'

    outline = rectangle(height, f'fill="#fff" stroke="{colour}"')
    return f"<g><title>{escape(words)}</title>{outline}{rectangle(full, f'fill={colour!r}')}</g>"


def _share(banks: list[Filled]) -> str:
    totals: dict[str, tuple[int, int]] = {}
    for bank, used in banks:
        before = totals.get(bank.holds, (0, 0))
        totals[bank.holds] = (before[0] + used, before[1] + bank.depth)
    return "<br>".join(
        f"{escape(holds)}: {used:,} of {n:,} ({used / n:.0%})" for holds, (used, n) in totals.items()
    )


def index_section(design: IndexedDesign) -> str:
    parts = {name: banks for name, banks in parts_of_index(design).items() if name != "settings"}
    deepest = max(bank.index_bits for bank in design.shape.banks.values())
    cards = []
    for name, banks in list(parts.items())[:_MOST_PARTS]:
        bars = "".join(_bar(k, filled, deepest) for k, filled in enumerate(banks))
        size = f'width="{len(banks) * _STEP}" height="{_HEIGHT + 2}"'
        picture = f'<svg role="img" aria-label="The banks of {name}" {size}>{bars}</svg>'
        cards.append(f"<figure>{picture}<figcaption><b>{name}</b><br>{_share(banks)}</figcaption></figure>")
    more = f"<p>And {len(parts) - _MOST_PARTS:,} more parts.</p>" if len(parts) > _MOST_PARTS else ""
    every = [filled for banks in parts.values() for filled in banks]
    return (
        f"<h2>The index</h2><p>It holds {capacity(design.shape)}.</p><p>{_share(every)}</p><p>Each bar is "
        "a memory. It is taller if it has more words, and is filled as far as it is in use. A query passes "
        "the blue memories from left to right. The orange ones hold the table. Point at a bar for its "
        "size.</p>"
        f'<div id="index">{"".join(cards)}</div>{more}'
    )
