"""The ways of matching a field. Each is a Codec in a file of its own, and is listed here."""

from tcamgen.encodings.symbols import Scenario

from .. import limits
from ..field import Field
from .bins import Bins, Sets
from .bits import Bits
from .codec import Codec, Way
from .compare import Compare, Equal
from .key import Key
from .series import InSeries, Mixed
from .word import Word

# What --match offers for a column of conditions.
WAYS: dict[str, type[Way]] = {"bits": Bits, "bins": Bins, "sets": Sets, "series": InSeries, "mixed": Mixed}

# What a stored field's method means.
_METHODS: dict[str, type[Codec]] = {
    "word": Word, "compare": Compare, "bins": Bins, "bits": Bits, "series": InSeries, "mixed": Mixed,
    "key": Key,
}  # fmt: skip


def codec_for(field: Field, scenario: Scenario) -> Codec:
    limits.choose("a field's method", field.method, tuple(_METHODS))
    if (field.method, field.family) == ("compare", "eq"):
        return Equal(field, scenario)
    return _METHODS[field.method](field, scenario)
