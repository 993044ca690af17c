"""Lists the functions of indexed and compact storage for backends.py. The two differ only in their plans."""

from dataclasses import replace
from functools import partial

from tcamgen.design.indexed.shape import IndexedShape

from ..backend import Backend
from ..chips.families import Family
from ..chips.usage import Usage
from .choosing import compact_indexer, indexed_indexer
from .forests import compact_models, models
from .forests.compact_cost import compact_usage
from .forests.cost import forest_usage
from .keys.cost import hashed_usage, quotients_usage
from .mending import mend_words, wrong_words
from .ranges.cost import ranges_usage, routes_usage
from .search_trees.cost import search_trees_usage
from .tables import compile_core, compile_rules, program_core, program_rows, program_rules
from .updates import indexed_update

USAGES = {
    "ranges": ranges_usage, "routes": routes_usage, "pages": search_trees_usage,
    "hashed": hashed_usage, "quotients": quotients_usage, "learning": hashed_usage,
    "loops": forest_usage, "levels": forest_usage, "threads": compact_usage, "symmetric": compact_usage,
}  # fmt: skip


def _usage(shape: IndexedShape, family: Family) -> Usage:
    return USAGES[shape.index.use](shape, family)


INDEXED = Backend(
    compile_rules=partial(compile_rules, choose=indexed_indexer),
    program_rules=program_rules,
    program_rows=program_rows,
    compile_model=models.compile_model,
    program_model=models.program_model,
    compile_core=partial(compile_core, choose=indexed_indexer),
    program_core=program_core,
    update=indexed_update,
    mend=mend_words,
    wrong_addresses=wrong_words,
    plan_model=models.plan_model,
    usage=_usage,
)
COMPACT = replace(
    INDEXED,
    compile_rules=partial(compile_rules, choose=compact_indexer),
    compile_core=partial(compile_core, choose=compact_indexer),
    compile_model=compact_models.compile_model,
    program_model=compact_models.program_model,
    plan_model=compact_models.plan_model,
)
