"""Turns a query's fields into the keys that the cells compare."""

from collections.abc import Mapping

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib.memory import Memory

from tcamgen.design.matching.codec import Codec
from tcamgen.design.shape import Shape
from tcamgen.design.types import FieldType

from ..adders import adder_delay
from ..cells import input_rails
from ..encoders import input_word
from ..logic import at_least, named, within
from ..pipeline import Pipeline, Staged
from .programmer import Programmer
from .words import Words

KEYS = "Turns a query's fields into the keys that the rows are compared with."


def float_key(raw: Value, type_: FieldType) -> tuple[Value, Value]:
    """Returns bits that sort as the numbers do, and a flag that the value is a NaN."""
    sign = raw[-1]
    magnitude = raw[:-1]
    mantissa = type_.mantissa_bits
    missing = magnitude[mantissa:].all() & magnitude[:mantissa].any()
    return Cat(magnitude ^ sign.replicate(len(magnitude)), ~sign), missing


def sortable(raw: Value, type_: FieldType) -> Value:
    """Returns bits that sort as the values do. Every NaN becomes the last key."""
    if type_.is_float:
        key, missing = float_key(raw, type_)
        return key | missing.replicate(len(raw))
    return Cat(raw[:-1], ~raw[-1]) if type_.signed else raw


def _key(pipe: Pipeline, codec: Codec, raw: Staged) -> Staged:
    if not codec.rails:
        return raw.map(lambda _: Const(0, 0))
    encoding = codec.key_encoding
    if encoding:
        raw = pipe.register(raw, "x").map(lambda x: input_word(pipe.m, x, encoding), delay=codec.type.bits)
    if codec.key_is_rails:
        return raw.map(lambda word: input_rails(word, "reject"))
    delay = 3 if codec.type.is_float else 0
    return raw.map(lambda bits: named(pipe.m, sortable(bits, codec.type), "key"), delay)


def keys_of(pipe: Pipeline, shape: Shape, query: Staged) -> list[Staged]:
    """Returns each field's key, before any binning."""
    return [
        _key(pipe, codec, Staged(query.value[start : start + codec.type.bits], query.stage))
        for codec, start in zip(shape.codecs, shape.query_starts)
    ]


def binned(
    words: Words, key: Staged, cuts: int, start: int, programmer: Programmer, preloaded: Mapping[int, int]
) -> Staged:
    """Finds the key's bin by a binary search among the cuts, with one stage for each bit of the bin.

    The cuts are at the addresses from `start`. The step that decides bit k looks at the cut whose number,
    counting from 1, is the bits above, then a 1, then k zeros.
    """
    pipe = words.pipe
    m = pipe.m
    width = len(key.value)
    written = words.stored(programmer.data[:width])
    write = named(m, programmer.store & within(programmer.address, start, start + cuts), "write_cut")
    number = named(m, (programmer.address - (start - 1))[: cuts.bit_length()], "cut_number")

    def cut_for(k: int, count: int, above: Staged) -> Staged:
        """Returns the one of bit k's `count` cuts that the bits above choose."""
        chosen = write & (number[: k + 1] == 1 << k)
        addresses = range(start - 1 + (1 << k), start + cuts, 2 << k)
        init = [words.first_value(preloaded.get(address, 0), width) for address in addresses]
        if count == 1:
            cut = Signal(len(written), name="cut", init=init[0], reset_less=not words.resets_cuts)
            m.d.sync += cut.eq(Mux(chosen, written, cut))
            return words.of_register(Staged(cut, above.stage + 1), addresses[0])
        memory = Memory(shape=len(written), depth=1 << len(above.value), init=init, attrs={"name": "cuts"})
        m.submodules += memory
        store = memory.write_port()
        m.d.comb += [store.addr.eq(number[k + 1 :]), store.data.eq(written), store.en.eq(chosen)]
        return words.read_in_order(memory, above, addresses)

    above = Staged(Cat(), key.stage)
    for k in reversed(range(cuts.bit_length())):
        count = ((cuts >> k) + 1) // 2
        bound = cut_for(k, count, above)
        key = pipe.register(key, "key")
        above = pipe.register(above, "bin")
        pipe.describe(key.stage, "Fetches the next cut of each binary search.")
        pipe.describe(key.stage + 1, "Compares each key with its cut, for one more bit of its bin.")
        reached = (key.value >= bound.value) & ~at_least(above.value, count)
        above = Staged(named(m, Cat(reached, above.value), "bin"), key.stage, adder_delay(width) + 1)
    return above
