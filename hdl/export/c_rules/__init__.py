"""The part of a C header with which firmware adds and removes rules: one module for each kind of table."""

from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.shape import Shape

from ..filling import filled
from .cells import dense_parts
from .compact import key_parts, page_parts
from .ranges import range_parts

_INDEXED = {"hashed": key_parts, "pages": page_parts, "ranges": range_parts}


def rule_functions(shape: Shape) -> str:
    parts = _INDEXED[shape.index.use](shape) if isinstance(shape, IndexedShape) else dense_parts(shape)
    return "\n".join([filled("terms.h"), *parts])
