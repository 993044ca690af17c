"""Describes an export: each field's part of the input word, and tables that each see some of its cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import NamedTuple

from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.types import FieldType

from .fields import Coding
from .sources import Outcome

Words = Sequence[Sequence[str]]  # It has a rule's words in each field. The rule takes a row for each choice.
_Cell = tuple[tuple[int, str], ...]  # It has each key at which a cell's input changes, with the new symbol.

_SWAPPED = str.maketrans("01", "10")


class ArraySize(NamedTuple):
    rows: int
    cells: int

    def __str__(self) -> str:
        return f"{self.rows} x {self.cells}"

    def needed(self, rows: int, cells: int) -> int:
        return -(-rows // self.rows) * -(-cells // self.cells)


@dataclass(frozen=True)
class CamTable:
    """One table of the CAM.

    `cells` has, for each field, the positions that the table sees in that field's part of the word.
    """

    tree: int | None
    cells: Sequence[Sequence[int]]
    rules: Sequence[tuple[Words, Outcome]]

    @property
    def width(self) -> int:
        return sum(map(len, self.cells))

    @property
    def height(self) -> int:
        return sum(prod(map(len, words)) for words, _ in self.rules)

    def rows(self) -> Iterator[tuple[tuple[str, ...], Outcome]]:
        return ((parts, outcome) for words, outcome in self.rules for parts in product(*words))


@dataclass(frozen=True)
class Layout:
    """The codes of all fields, and the tables that use them.

    Without `array` there is one table, and it sees every cell. The codings' own words are not used.
    """

    codings: Sequence[Coding]
    tables: Sequence[CamTable]
    array: ArraySize | None = None

    @property
    def arrays(self) -> int:
        assert self.array
        return sum(self.array.needed(table.height, table.width) for table in self.tables)


class Draft(NamedTuple):
    """A table that still has codes of its own."""

    tree: int | None
    codings: Sequence[Coding]
    rules: Sequence[tuple[Words, Outcome]]


def words_of(row: Conditions, codings: Sequence[Coding]) -> Words:
    return [
        coding.words[row.get(k) or Accept.everything(coding.type.size)] for k, coding in enumerate(codings)
    ]


def whole_table(draft: Draft) -> CamTable:
    return CamTable(draft.tree, [range(coding.cells) for coding in draft.codings], draft.rules)


def _cell(coding: Coding, position: int) -> tuple[_Cell, bool]:
    """Returns a cell in the form that has a 0 before any 1, and whether its 0 and 1 were swapped for that."""
    symbols = "".join(code[position] for code in coding.codes)
    is_swapped = symbols.lstrip("*r").startswith("1")
    symbols = symbols.translate(_SWAPPED) if is_swapped else symbols
    changes = zip(coding.starts, symbols, " " + symbols)
    return tuple((start, symbol) for start, symbol, before in changes if symbol != before), is_swapped


class _SharedField:
    """One field's cells, gathered from all tables. Equal cells are stored once."""

    def __init__(self, type_: FieldType, codings: Sequence[Coding], kept: Coding | None) -> None:
        self._type = type_
        self._cells: list[_Cell] = []
        self._places: dict[_Cell, tuple[int, bool]] = {}
        self._kept = kept
        for position in range(kept.code_cells if kept else 0):
            assert kept
            cell, is_swapped = _cell(kept, position)
            self._places.setdefault(cell, (position, is_swapped))
            self._cells.append(tuple((key, s.translate(_SWAPPED) if is_swapped else s) for key, s in cell))
        self._own = [[_cell(coding, k) for k in range(coding.code_cells)] for coding in codings]
        for cell in sorted({cell for cells in self._own for cell, _ in cells} - self._places.keys()):
            self._places[cell] = (len(self._cells), False)
            self._cells.append(cell)
        every = [*codings, *([kept] if kept else [])]
        self._bits = sorted({bit for coding in every for bit in coding.bits}, reverse=True)

    def coding(self) -> Coding:
        changes = defaultdict(list)
        for position, cell in enumerate(self._cells):
            for key, symbol in cell:
                changes[key].append((position, symbol))
        starts = sorted({0, *changes})
        symbols = [""] * len(self._cells)
        codes = []
        for start in starts:
            for position, symbol in changes[start]:
                symbols[position] = symbol
            codes.append("".join(symbols))
        return Coding(self._type, starts, codes, self._bits, {})

    def bit_position(self, bit: int) -> int:
        return len(self._cells) + self._bits.index(bit)

    def places(self, table: int, coding: Coding) -> list[tuple[int, int, bool]]:
        """Returns each cell's shared position, its own position, and whether to swap its 0 and 1."""
        shared = [(*self._places[cell], is_swapped) for cell, is_swapped in self._own[table]]
        found = [(place, own, stored != swapped) for own, (place, stored, swapped) in enumerate(shared)]
        found += (
            (self.bit_position(bit), own, False) for own, bit in enumerate(coding.bits, coding.code_cells)
        )
        return sorted(found)


def _moved(word: str, places: Sequence[tuple[int, int, bool]]) -> str:
    return "".join(word[own].translate(_SWAPPED) if swaps else word[own] for _, own, swaps in places)


def joined(
    types: Sequence[FieldType], drafts: Sequence[Draft], array: ArraySize, kept: Layout | None
) -> Layout:
    """Joins the codes of all tables into one input word. The cells of `kept` keep their positions."""
    fields = [
        _SharedField(type_, [draft.codings[k] for draft in drafts], kept.codings[k] if kept else None)
        for k, type_ in enumerate(types)
    ]
    tables = []
    for table in kept.tables if kept else ():
        assert kept
        cells = [
            [k if k < old.code_cells else field.bit_position(old.bits[k - old.code_cells]) for k in seen]
            for seen, old, field in zip(table.cells, kept.codings, fields)
        ]
        tables.append(CamTable(table.tree, cells, table.rules))
    for number, draft in enumerate(drafts):
        places = [field.places(number, coding) for field, coding in zip(fields, draft.codings)]
        rules = [
            ([[_moved(word, own) for word in each] for each, own in zip(words, places)], outcome)
            for words, outcome in draft.rules
        ]
        tables.append(CamTable(draft.tree, [[place for place, _, _ in own] for own in places], rules))
    tables.sort(key=lambda table: table.tree or 0)
    return Layout([field.coding() for field in fields], tables, array)
