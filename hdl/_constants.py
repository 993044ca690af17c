"""Fixed storage: the states are constants, so a row is just its tests, and rows share them."""

from amaranth import Cat, Const, Value

from tcamgen.compiler import Design
from tcamgen.compiler._table import Accept
from tcamgen.encodings.symbols import to_rails

from ._logic import member, named
from ._pipeline import Pipeline


def _bits_under(key: Value, mask: int) -> Value:
    return Cat(bit for k, bit in enumerate(key) if mask >> k & 1)


def accepts(key: Value, accept: Accept) -> Value:
    tests = [member(key, accept.ranges)] if not accept.patterns or accept.ranges.edges else []
    if len(accept.as_patterns) == 1:
        tests = []
    for value, mask in accept.as_patterns if not tests else accept.patterns:
        tests.append(_bits_under(~(key ^ Const(value, len(key))), mask).all())
    return Cat(tests).any()


def match_lines(pipe: Pipeline, design: Design, keys: list[Value]) -> Value:
    shape = design._shape
    keys = [pipe.register(key, "key") for key in keys]
    worded = {k for k, codec in enumerate(shape.codecs) if codec.wired and not codec.binary}
    numbers: dict[object, int] = {}
    tests: list[Value] = []
    rows: dict[int, list[int]] = {}
    for index, conditions in design._conditions.items():
        wanted: dict[object, tuple[int, Accept | int]] = {
            (k, accept): (k, accept) for k, accept in conditions.items() if k not in worded
        }
        for k in worded:  # an input word must be high on each rail where the state is low
            low = ~to_rails(design.words[index] or "") >> shape.rail_starts[k]
            wanted[k, low % (1 << len(keys[k]))] = (k, low)
        for name, (k, test) in wanted.items():
            if name not in numbers:
                numbers[name] = len(tests)
                plain = isinstance(test, Accept)
                tests.append(accepts(keys[k], test) if plain else _bits_under(keys[k], test).all())  # type: ignore[arg-type]
        rows[index] = [numbers[name] for name in wanted]
    held = pipe.register(Cat(tests), "tests")
    lines = (Cat(held[t] for t in rows[k]).all() if k in rows else Const(0, 1) for k in range(shape.rows))
    pipe.stages += 3
    return pipe.register(named(pipe.m, Cat(lines), "lines"), "matches")
