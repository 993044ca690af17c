"""Finds words for new conditions in the code of an earlier export, and changes as few codes as it can.

A new boundary splits a bin. One half then gets an unused code close by, which the fewest kept rules notice.
Those rules get new words. A condition may take a few rows. Only if that fails does the code get another cell,
which changes the width of every word.
"""

import operator
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import chain, combinations, islice

from tcamgen.design.conditions import Accept
from tcamgen.encodings.sharing import members
from tcamgen.encodings.symbols import Scenario, match

from .fields import Coding, bins_of
from .needs import rejected_by

# A word gives the symbol of each cell that it tests. Cell k of the code is k, and raw bit k is ~k.
KeptWord = tuple[tuple[int, str], ...]

_MOST_WORDS = 8  # A condition may take this many rows.
_MOST_CODES = 700  # This many codes are tried for a bin.
_MOST_MENDED = 0.2  # A new code may change the words of this share of the rules.
_FLIPPED = {"0": "1", "1": "0", "*": "0", "r": "0"}


class CannotKeep(Exception):
    """The error of an earlier code that cannot be extended to a new condition."""


def _accepts(words: Sequence[KeptWord], code: str) -> bool:
    return any(all(code[cell] in (symbol, "*") for cell, symbol in word) for word in words)


class KeptField:
    """A field that keeps its code from an earlier export.

    `seen` has, for each table, its positions in this field's part of the input word.
    """

    def __init__(self, coding: Coding, seen: Sequence[Sequence[int]], scenario: Scenario) -> None:
        self._type = coding.type
        self._scenario = scenario
        self._starts = list(coding.starts)
        self._codes = list(coding.codes)
        self._bits = set(coding.bits)
        cells = [*range(coding.code_cells), *(~bit for bit in coding.bits)]
        self._seen = [[cells[k] for k in positions] for positions in seen]
        # These are the lists of words that rules hold, each with its table. They are mended in place.
        self._protected: list[tuple[int, list[KeptWord]]] = []
        self._passing = cache(self._passing_bins)

    def read(self, table: int, word: str) -> KeptWord:
        return tuple((cell, symbol) for cell, symbol in zip(self._seen[table], word) if symbol != "*")

    def _passing_bins(self, cell: int, symbol: str) -> int:
        """Returns a bit for each bin whose code matches a state in one cell."""
        passes = {own: match(own, symbol) for own in "01*r"}
        return sum(passes[code[cell]] << k for k, code in enumerate(self._codes))

    def _matching(self, word: KeptWord) -> int:
        bins = (1 << len(self._codes)) - 1
        for cell, symbol in word:
            bins &= self._passing(cell, symbol)
        return bins

    def _keys_of(self, word: KeptWord) -> Accept:
        size = self._type.size
        raw = {~cell: symbol for cell, symbol in word if cell < 0}
        if raw and (len(raw) < len(word) or "r" in raw.values()):
            raise CannotKeep
        if raw:
            value = sum(int(symbol) << bit for bit, symbol in raw.items()) ^ self._type.offset
            return Accept.of(size, [], [(value, sum(1 << bit for bit in raw))])
        stops = [*self._starts[1:], size]
        return Accept.of(size, [(self._starts[k], stops[k] - 1) for k in members(self._matching(word))], [])

    def keys(self, words: Sequence[KeptWord]) -> Accept:
        return Accept.union([self._keys_of(word) for word in words])

    def protect(self, table: int, words: list[KeptWord]) -> None:
        """Makes sure that this list of words goes on matching the same keys."""
        tests_code = [cell >= 0 for word in words for cell, _ in word]
        if any(tests_code) and not all(tests_code):
            raise CannotKeep
        if any(tests_code):
            self._protected.append((table, words))

    def _set_code(self, bin_: int, code: str) -> None:
        self._codes[bin_] = code
        self._passing.cache_clear()

    def _split_at(self, key: int) -> None:
        bin_ = bisect_right(self._starts, key)
        if key < self._type.size and self._starts[bin_ - 1] != key:
            self._starts.insert(bin_, key)
            self._codes.insert(bin_, self._codes[bin_ - 1])
            self._passing.cache_clear()

    def _code_cells(self, table: int) -> list[int]:
        return [cell for cell in self._seen[table] if cell >= 0]

    def _unused_codes(self, bin_: int, cells: list[int]) -> Iterator[str]:
        """Yields codes that no bin has in these cells, from the nearest to this bin's own."""
        code = self._codes[bin_]
        taken = {"".join(other[cell] for cell in cells) for other in self._codes}
        flips = chain.from_iterable(combinations(cells, count) for count in range(1, len(cells) + 1))
        for flipped in islice(flips, _MOST_CODES):
            new = "".join(_FLIPPED[symbol] if k in flipped else symbol for k, symbol in enumerate(code))
            if "".join(new[cell] for cell in cells) not in taken:
                yield new

    def _set_apart(self, bin_: int, cells: list[int]) -> None:
        """Gives a bin a code of its own, and mends the rules that notice, unless they are too many."""
        old = self._codes[bin_]
        uses = Counter(tuple(words) for _, words in self._protected)
        before = {words: _accepts(words, old) for words in uses}

        def noticing(code: str) -> int:
            return sum(count for words, count in uses.items() if _accepts(words, code) != before[words])

        new = min(self._unused_codes(bin_, cells), key=noticing, default=None)
        if new is None or noticing(new) > _MOST_MENDED * max(len(self._protected), 100):
            return
        hurt = [
            (table, words) for table, words in self._protected if _accepts(words, new) != before[tuple(words)]
        ]
        wanted = [reduce(operator.or_, map(self._matching, words)) for _, words in hurt]
        self._set_code(bin_, new)
        every = (1 << len(self._codes)) - 1
        mended = [
            self._cover(ones, every & ~ones, self._code_cells(table))
            for ones, (table, _) in zip(wanted, hurt)
        ]
        covers = [cover for cover in mended if isinstance(cover, list) and len(cover) <= _MOST_WORDS]
        if len(covers) < len(hurt):
            self._set_code(bin_, old)
            return
        for (_, words), cover in zip(hurt, covers):
            words[:] = cover

    def _cover(self, ones: int, zeros: int, cells: list[int]) -> list[KeptWord] | int:
        """Returns words that match the bins `ones` and none of `zeros`, or else a bin that no word can serve.

        Each word starts from one bin, and takes the tests that reject the fewest of the wanted bins.
        """
        words = []
        while ones:
            first = (ones & -ones).bit_length() - 1
            tests = [
                (cell, symbol)
                for cell in cells
                for symbol in "01"
                if self._passing(cell, symbol) >> first & 1
            ]
            word: dict[int, str] = {}
            matched = ones | zeros
            while matched & zeros:
                useful = [
                    test for test in tests if test[0] not in word and matched & zeros & ~self._passing(*test)
                ]
                if not useful:
                    return first
                lost = {test: (matched & ones & ~self._passing(*test)).bit_count() for test in useful}
                cell, symbol = min(useful, key=lost.__getitem__)
                word[cell] = symbol
                matched &= self._passing(cell, symbol)
            words.append(tuple(sorted(word.items())))
            ones &= ~matched
        return words

    def _add_cell(self, table: int, ones: int) -> list[KeptWord]:
        cell = len(self._codes[0])
        self._codes = [code + str(ones >> k & 1) for k, code in enumerate(self._codes)]
        self._passing.cache_clear()
        self._seen[table].append(cell)
        return [((cell, "1"),)]

    def _coded(self, table: int, accept: Accept) -> list[KeptWord]:
        rejected = Accept(rejected_by(accept))
        for low, high in (*accept.corners, *rejected.corners):
            self._split_at(low)
            self._split_at(high + 1)
        ones, zeros = (bins_of(self._starts, each) for each in (accept, rejected))
        cells = self._code_cells(table)
        tried = set()
        while isinstance(words := self._cover(ones, zeros, cells), int) and words not in tried:
            tried.add(words)
            self._set_apart(words, cells)
        return self._add_cell(table, ones) if isinstance(words, int) or len(words) > _MOST_WORDS else words

    def _raw(self, table: int, accept: Accept) -> list[KeptWord]:
        words = []
        for value, mask in accept.as_patterns:
            raw = value ^ self._type.offset
            words.append(tuple((~bit, str(raw >> bit & 1)) for bit in members(mask)))
            self._bits.update(members(mask))
            self._seen[table] += (~bit for bit in members(mask) if ~bit not in self._seen[table])
        return words

    def words_for(self, table: int, accept: Accept) -> list[KeptWord]:
        has_few_patterns = len(accept.as_patterns) <= (1 if self._codes[0] else _MOST_WORDS)
        if accept.is_everything:
            words: list[KeptWord] = [()]
        elif accept.as_ranges is None or (self._bits and has_few_patterns):
            words = self._raw(table, accept)
        else:
            words = self._coded(table, accept)
        self.protect(table, words)
        return words

    def coding(self) -> Coding:
        return Coding(self._type, self._starts, self._codes, sorted(self._bits, reverse=True), {})

    def _in_order(self, table: int) -> list[int]:
        return sorted(self._seen[table], key=lambda cell: (cell < 0, cell))

    def seen_by(self, table: int) -> list[int]:
        bits = sorted(self._bits, reverse=True)
        return [
            cell if cell >= 0 else len(self._codes[0]) + bits.index(~cell) for cell in self._in_order(table)
        ]

    def spell(self, table: int, word: KeptWord) -> str:
        symbols = dict(word)
        spelt = "".join(symbols.get(cell, "*") for cell in self._in_order(table))
        if self._scenario.states == "binary" and "*" in spelt:
            raise CannotKeep
        return spelt
