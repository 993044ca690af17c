"""Builds the match line of a compact word."""

from amaranth import Cat, Const, Value
from amaranth.lib import data

from tcamgen.design.indexed.search_trees.terms import Form

from ...logic import levels, named
from ...pipeline import Pipeline, Staged


def line_steps(bits: int) -> list[tuple[float, int]]:
    """Returns the delay and the register bits of each stage, for keys of this many bits in all."""
    return [(levels(bits) + 1, bits), (2, bits // 4)]


def _prefix(pipe: Pipeline, key: Staged, later_key: Staged, code: Value) -> Staged:
    """A bit of the key is compared if the code has a 1 below it. Two bits at a time fill a LUT."""
    pairs = range(0, len(key.value), 2)
    compared = pipe.register(Staged(Cat(code[: k + 1].any() for k in pairs), key.stage), "compared").value
    bits = pipe.register(Staged(code[1:], key.stage), "prefix").value
    differs = named(pipe.m, later_key.value ^ bits, "differs")
    wrong = (
        differs[k] & low | differs[k + 1 : k + 2].any() & (low | bits[k]) for k, low in zip(pairs, compared)
    )
    return pipe.register(Staged(~Cat(wrong), later_key.stage), "agrees").map(Value.all)


def _bounded(pipe: Pipeline, key: Staged, term: data.View, parts: set[str]) -> Staged:
    tests = [Const(1)]
    if "high" in parts:
        tests += [key.value >= term.low, key.value <= term.high]
    if "mask" in parts:
        tests.append(~((key.value ^ term.low) & term.mask).any())
    return pipe.register(pipe.register(Staged(Cat(tests), key.stage), "tests").map(Value.all), "agrees")


def field_matches(pipe: Pipeline, form: Form, key: Staged, later_key: Staged, terms: Value) -> Value:
    """Tells, two stages later, whether the key matches a term. `later_key` is the key one stage later."""
    widths = form.layout(len(key.value)).widths
    each = data.View(data.ArrayLayout(data.StructLayout(widths), form.alternatives), terms)
    if form.kind == "prefix":
        return Cat(_prefix(pipe, key, later_key, term.prefix).value for term in each).any()
    return Cat(_bounded(pipe, key, term, set(widths)).value for term in each).any()
