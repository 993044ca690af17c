"""Lists the methods of matching a field. Each is a Codec in a file of its own."""

from tcamgen.encodings.symbols import Scenario

from .. import limits
from ..field import Field
from .bins import Bins, Sets
from .bits import Bits
from .codec import Codec, Method
from .compare import Compare, Equal
from .key import Key
from .series import InSeries, Mixed
from .word import Word

# --match offers these methods for a column of conditions.
METHODS: dict[str, type[Method]] = {
    "bits": Bits,
    "bins": Bins,
    "sets": Sets,
    "series": InSeries,
    "mixed": Mixed,
}

# These are the codecs that a stored field can name.
_CODECS: dict[str, type[Codec]] = {
    "word": Word, "compare": Compare, "bins": Bins, "bits": Bits, "series": InSeries, "mixed": Mixed,
    "key": Key,
}  # fmt: skip


def codec_for(field: Field, scenario: Scenario) -> Codec:
    limits.choose("a field's method", field.method, tuple(_CODECS))
    if (field.method, field.family) == ("compare", "eq"):
        return Equal(field, scenario)
    return _CODECS[field.method](field, scenario)
