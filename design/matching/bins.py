"""Matches a field by its bin. Programmable cuts divide the values into bins, and cells compare the bin."""

from bisect import bisect_right
from collections.abc import Iterator

from tcamgen.encodings.encoding import holds
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import construct
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import Scenario

from .. import limits
from ..circuit import Circuit, all_of
from ..conditions import Accept
from ..field import Field
from ..room import Room, Shortfall, match_option, short_of
from ..types import FieldType
from .codec import Cuts, Method
from .compare import Compare


def _cuts(type_: FieldType, column: list[Accept]) -> Cuts | None:
    """Returns every edge of the column, or None if a mask makes too many. NaN gets a bin of its own."""
    edges: set[int] = set()
    for accept in column:
        if accept.as_ranges is None:
            return None
        edges.update(accept.as_ranges.edges)
    edges -= {0, type_.size}
    return tuple(sorted(edges | {type_.missing} if edges and type_.is_float else edges))


def _bins(accept: Accept, cuts: Cuts) -> Function:
    """Returns the bins of a condition whose edges are all cuts. Spare bins join the lowest bin."""
    spans = accept.as_ranges.spans if accept.as_ranges else []
    bins = [(low and bisect_right(cuts, low), bisect_right(cuts, high)) for low, high in spans]
    return Function.from_spans(len(cuts) + 1, bins)


def _holds_all(family: str, column: list[Accept], cuts: Cuts) -> bool:
    return all(holds(family, _bins(accept, cuts)) for accept in column)


class Bins(Compare, Method):
    """The method that matches a field by its `q` bins. A field of one bin has no cells, and is not tested."""

    _counted = "bins"

    @classmethod
    def _family(cls, type_: FieldType, column: list[Accept], cuts: Cuts) -> str:
        family = "interval+missing" if type_.is_float else "interval"
        return family if _holds_all(family, column, cuts) else "any"

    @classmethod
    def propose(
        cls, name: str, type_: FieldType, column: list[Accept], scenario: Scenario, room: Room
    ) -> Field:
        cuts = _cuts(type_, column)
        if cuts is None:
            raise InputError("a mask scatters its values over too many bins")
        q = max(len(cuts) + 1, room.bins)
        limits.check("its bins", q, limits.BINS)
        family = cls._family(type_, column, cuts)
        construction = construct(family, q, scenario).construction if q > 1 else ""
        return Field(name, type_.name, "bins", q, family, construction)

    def shortfalls(self, column: list[Accept]) -> Iterator[Shortfall]:
        name = self.field.name
        cuts = _cuts(self.type, column)
        if cuts is None:
            yield Shortfall(match_option(name, "mixed"), f"{name!r} has a mask that is too fine for bins")
            return
        yield from short_of(f"bins for {name!r}", len(cuts) + 1, self.field.q, "--max-bins")
        if not _holds_all(self.field.family, column, cuts):
            yield Shortfall(
                match_option(name, "sets"), f"{name!r} is tested against a set that is not a range"
            )

    def cuts_for(self, column: list[Accept], old: Cuts = ()) -> Cuts:
        """Keeps the old cuts if they still serve, so that unchanged rows keep their words."""
        cuts = _cuts(self.type, column) or ()
        return old if old and set(cuts) <= set(old) else (0,) * (self.cuts - len(cuts)) + cuts

    @property
    def _largest_q(self) -> int:
        return limits.BINS

    @property
    def domain(self) -> int:
        return self.type.size

    @property
    def cuts(self) -> int:
        return self.field.q - 1

    @property
    def rails(self) -> int:
        return super().rails if self.cuts else 0

    @property
    def summary(self) -> str:
        return super().summary if self.cuts else "not tested"

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        return super().circuit(index, rail) if self.cuts else all_of()

    def _keys(self, bins: Function, cuts: Cuts) -> Function:
        def start(bin_: int) -> int:
            return cuts[bin_ - 1] if 0 < bin_ <= len(cuts) else bin_ and self.type.size

        spans = [(start(low), start(high + 1) - 1) for low, high in bins.spans]
        return Function.from_spans(self.type.size, spans)

    def encode(self, accept: Accept, cuts: Cuts) -> int:
        bins = _bins(accept, cuts)
        if self._keys(bins, cuts) != accept.as_ranges or not (self.cuts or bins.edges):
            raise InputError(f"a condition on {self.field.name!r} does not follow its cuts")
        return super().encode(Accept(bins), cuts) if self.cuts else 0

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        if not self.cuts:
            return Accept.everything(self.type.size)
        return Accept(self._keys(super().decode(rails, cuts).ranges, cuts))

    def field_under(self, scenario: Scenario) -> Field:
        return super().field_under(scenario) if self.cuts else self.field


class Sets(Bins):
    """The method of bins whose comparator takes any set, even if the present column needs less."""

    @classmethod
    def _family(cls, type_: FieldType, column: list[Accept], cuts: Cuts) -> str:
        return "any"
