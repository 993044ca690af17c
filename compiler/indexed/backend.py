"""Lists the functions of the indexed back end for api.py."""

from ..backend import Backend
from .cost import indexed_cost
from .models import compile_model, program_model
from .tables import compile_indexed_rules, exact_core, program_exact_core, program_indexed_rules
from .updates import indexed_update

INDEXED = Backend(
    compile_rules=compile_indexed_rules,
    program_rules=program_indexed_rules,
    compile_model=compile_model,
    program_model=program_model,
    compile_core=exact_core,
    program_core=program_exact_core,
    update=indexed_update,
    area=lambda design, family: indexed_cost(design.shape, family),
)
