"""The match line of a compact word."""

from amaranth import Cat, Const, Module, Value
from amaranth.lib import data

from tcamgen.design.indexed.terms import Form

from ..logic import named


def _prefix(m: Module, key: Value, code: Value) -> Value:
    """A bit of the key is compared if the code has a 1 below it. Two bits at a time fill a LUT."""
    differs, agree = named(m, key ^ code[1:], "differs"), []
    for k in range(0, len(key), 2):
        compared = named(m, code[: k + 1].any(), "compared")
        upper = differs[k + 1 : k + 2].any() & (compared | code[k + 1])
        agree.append(~(differs[k] & compared | upper))
    return Cat(agree).all()


def _term(m: Module, key: Value, term: data.View, parts: set[str]) -> Value:
    tests = [Const(1)]
    if "prefix" in parts:
        tests.append(_prefix(m, key, term.prefix))
    if "high" in parts:
        tests += [key >= term.low, key <= term.high]
    if "mask" in parts:
        tests.append(~((key ^ term.low) & term.mask).any())
    return Cat(tests).all()


def field_matches(m: Module, form: Form, key: Value, terms: Value) -> Value:
    widths = form.layout(len(key)).widths
    layout = data.ArrayLayout(data.StructLayout(widths), form.alternatives)
    return Cat(_term(m, key, term, set(widths)) for term in data.View(layout, terms)).any()
