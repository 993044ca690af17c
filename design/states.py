"""Derives state words from the rows' conditions, for the storages that hold words."""

from collections.abc import Mapping

from tcamgen.encodings.symbols import to_rails

from .conditions import Accept, Conditions
from .matching.codec import Cuts
from .shape import Shape


class States:
    """The state words of a table.

    It encodes each distinct condition once, so memory grows with the tests and not with rows x cells.
    """

    def __init__(
        self, shape: Shape, cuts: tuple[Cuts, ...], tests: Mapping[int, Conditions], words: Mapping[int, str]
    ) -> None:
        self._shape = shape
        self._tests = tests
        self._words = {row: to_rails(word) for row, word in words.items()}
        self._encoded: list[dict[Accept, int]] = [{} for _ in shape.fields]
        testers = [0] * len(shape.fields)
        for row in tests.values():
            for k, accept in row.items():
                testers[k] += 1
                if accept not in self._encoded[k]:
                    self._encoded[k][accept] = shape.codecs[k].encode(accept, cuts[k])
        # Some fields cannot accept everything, so that state is only made where a row needs it.
        self._untested = [
            codec.encode(Accept.everything(codec.domain), cuts[k]) if testers[k] < len(tests) else 0
            for k, codec in enumerate(shape.codecs)
        ]
        spare_rail = shape.rails % 2 << shape.rails  # A spare rail is a don't-care.
        self._blank = sum(s << start for s, start in zip(self._untested, shape.rail_starts)) | spare_rail

    def of_row(self, row: int) -> int:
        """Returns the rails of the row's whole word."""
        if row in self._words:
            return self._words[row]
        rails = self._blank
        for k, accept in self._tests[row].items():
            rails ^= (self._encoded[k][accept] ^ self._untested[k]) << self._shape.rail_starts[k]
        return rails

    def of_field(self, row: int, field: int) -> int:
        """Returns the rails of one field in the row's word."""
        if row in self._words:
            return _part(self._shape, self._words[row], field)
        accept = self._tests[row].get(field)
        return self._untested[field] if accept is None else self._encoded[field][accept]


def _part(shape: Shape, rails: int, field: int) -> int:
    return (rails >> shape.rail_starts[field]) & ((1 << shape.codecs[field].rails) - 1)


def decode_words(shape: Shape, cuts: tuple[Cuts, ...], words: Mapping[int, str]) -> dict[int, Conditions]:
    """Returns the conditions that each row's word tests."""
    rails = {row: to_rails(word) for row, word in words.items()}
    found: dict[int, Conditions] = {row: {} for row in words}
    for k, codec in enumerate(shape.codecs):
        states = {row: _part(shape, word, k) for row, word in rails.items()}
        decoded = {state: codec.decode(state, cuts[k]) for state in set(states.values())}
        for row, state in states.items():
            if not decoded[state].is_everything:
                found[row][k] = decoded[state]
    return found
