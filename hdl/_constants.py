"""Fixed storage: the states are constants, so a row is just its tests, and rows share them."""

from amaranth import Cat, Const, Value

from tcamgen.compiler import Design
from tcamgen.compiler._table import Accept
from tcamgen.encodings.symbols import to_rails

from ._logic import member
from ._pipeline import Pipeline


def _bits_under(key: Value, mask: int) -> Value:
    return Cat(bit for k, bit in enumerate(key) if mask >> k & 1)


def _accepts(key: Value, accept: Accept) -> Value:
    is_pattern = len(accept.as_patterns) == 1
    tests = [] if is_pattern else [member(key, accept.ranges)]
    for value, mask in accept.as_patterns if is_pattern else accept.patterns:
        tests.append(_bits_under(~(key ^ Const(value, len(key))), mask).all())
    return Cat(tests).any()


def _tests(design: Design, row: int) -> list[tuple[int, Accept | int]]:
    """A row's condition on each field. For a key of input rails, it is those that must be high."""
    shape = design._shape
    tests: dict[int, Accept | int] = dict(design._conditions[row])
    for k, (codec, start) in enumerate(zip(shape.codecs, shape.rail_starts)):
        if codec.wired and not codec.binary:
            state = design._image.rows[row]
            tests[k] = ~to_rails(state.word if state else "") >> start & (1 << codec.rails) - 1
    return list(tests.items())


def match_lines(pipe: Pipeline, design: Design, keys: list[Value]) -> Value:
    """Keys, tests and rows have a stage each."""
    keys = [pipe.register(key, "key") for key in keys]
    rows = {row: _tests(design, row) for row in design._conditions}
    numbers = {test: n for n, test in enumerate(dict.fromkeys(t for row in rows.values() for t in row))}
    answers = (
        _accepts(keys[k], test) if isinstance(test, Accept) else _bits_under(keys[k], test).all()
        for k, test in numbers
    )
    held = pipe.register(Cat(answers), "tests")
    lines = (
        Cat(held[numbers[test]] for test in rows[k]).all() if k in rows else Const(0, 1)
        for k in range(design.rows)
    )
    pipe.stages += 3
    return pipe.register(Cat(lines), "matches")
