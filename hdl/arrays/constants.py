"""Builds fixed storage. The states are constants, so a row is only its tests, and rows share tests."""

from amaranth import Cat, Const, Value
from amaranth.lib.memory import Memory

from tcamgen.design.conditions import Accept
from tcamgen.design.design import Design

from ..logic import at_least, levels, member
from ..pipeline import Staged
from ..timing import Timing
from ..trees.forest import forest_sums
from .keys import KEYS, keys_of
from .storage import Storage


def _bits_under(key: Value, mask: int) -> Value:
    return Cat(bit for k, bit in enumerate(key) if mask >> k & 1)


def _accepts(key: Value, accept: Accept) -> Value:
    is_pattern = len(accept.as_patterns) == 1
    tests = [] if is_pattern else [member(key, accept.ranges)]
    for value, mask in accept.as_patterns if is_pattern else accept.patterns:
        tests.append(_bits_under(~(key ^ Const(value, len(key))), mask).all())
    return Cat(tests).any()


def _tests(design: Design, row: int) -> list[tuple[int, Accept | int]]:
    """Returns a row's condition on each field.

    For a key of input rails, it is the rails that must be high.
    """
    tests: dict[int, Accept | int] = dict(design.conditions[row])
    for k, codec in enumerate(design.shape.codecs):
        if codec.key_is_rails:
            tests[k] = ~design.states.of_field(row, k) & ((1 << codec.rails) - 1)
    return list(tests.items())


class ConstantArray(Storage):
    """The array of fixed storage, whose rows are constants.

    Keys, tests and rows have one stage each. The cuts are constants too, so no key is binned.
    """

    def _keys(self, query: Staged) -> list[Staged]:
        with self.pipe.block("keys", KEYS):
            keys = self.pipe.align(keys_of(self.pipe, self.shape, query), "key")
            return [self.pipe.register(key, "key") for key in keys]

    def match_lines(self, query: Staged) -> Staged:
        rows = {row: _tests(self.design, row) for row in self.design.used}
        numbers = {test: n for n, test in enumerate(dict.fromkeys(t for row in rows.values() for t in row))}

        def answers(*keys: Value) -> Value:
            return Cat(
                _accepts(keys[k], test) if isinstance(test, Accept) else _bits_under(keys[k], test).all()
                for k, test in numbers
            )

        def lines(passed: Value) -> Value:
            return Cat(
                Cat(passed[numbers[test]] for test in rows[k]).all() if k in rows else Const(0, 1)
                for k in range(self.shape.rows)
            )

        widest = max(codec.type.bits for codec in self.shape.codecs)
        keys = self._keys(query)
        with self.pipe.block("array", "Makes each distinct test once, and a match line for each row."):
            tests = self.pipe.step("tests", answers, *keys, delay=1 + levels(widest))
            return self.pipe.step("matches", lines, tests, delay=levels(len(self.shape.fields)))

    def payload(self, row: Staged) -> Staged:
        init = [each.payload if each else 0 for each in self.design.image.rows]
        memory = Memory(shape=self.shape.payload_bits, depth=1 << len(row.value), init=init)
        self.m.submodules.payloads = memory
        return self.pipe.read(memory, row, delay=levels(self.shape.rows))

    def sums(self, query: Staged) -> list[Staged]:
        keys = self._keys(query)
        with self.pipe.block("trees", "Makes the trees' comparisons, picks their leaves, and adds them."):
            return forest_sums(self.pipe, self.design, keys)

    def second_class(self, total: Staged) -> Staged:
        threshold = self.shape.reduction.settings(self.design.image)[-1]
        return total.map(lambda value: at_least(value, threshold), delay=levels(len(total.value)))

    def timing(self, latency: int) -> Timing:
        return Timing(latency)
