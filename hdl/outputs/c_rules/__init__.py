"""The part of a C header with which firmware adds and removes rules: one module for each kind of table."""

from tcamgen.design.design import Design
from tcamgen.design.indexed.design import IndexedDesign

from ..filling import filled
from .cells import dense_parts
from .compact import key_parts, page_parts
from .ranges import range_parts

_INDEXED = {"hashed": key_parts, "pages": page_parts, "ranges": range_parts}


def rule_functions(design: Design) -> str:
    if isinstance(design, IndexedDesign):
        parts = _INDEXED[design.shape.index.use](design)
    else:
        parts = dense_parts(design.shape)
    return "\n".join([filled("terms.h"), *parts])
