"""From a query's fields to the keys that the cells compare."""

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib.memory import Memory

from tcamgen.compiler._field import Codec
from tcamgen.compiler._shape import Shape
from tcamgen.compiler._types import FieldType

from ._cells import input_rails
from ._encoders import input_word
from ._logic import at_least, named, within
from ._pipeline import Pipeline
from ._programmer import Programmer


def sortable(raw: Value, type_: FieldType) -> Value:
    """Bits that sort as the values do. Every NaN becomes the last key."""
    if type_.is_float:
        missing = raw[23:31].all() & raw[:23].any()
        return Cat(raw[:31] ^ raw[31].replicate(31), ~raw[31]) | missing.replicate(32)
    return Cat(raw[:-1], ~raw[-1]) if type_.signed else raw


def _bin(pipe: Pipeline, key: Value, codec: Codec, start: int, programmer: Programmer) -> Value:
    """A binary search among the cuts, a stage for each bit of the bin.

    The step that decides bit k looks at the cut numbered (bits above, 1, k zeros), counting from 1.
    """
    m, q, cut = pipe.m, codec.field.q, programmer.data[: len(key)]
    write = named(m, programmer.store & within(programmer.address, start, start + q - 1), "write_cut")
    number = named(m, (programmer.address - (start - 1))[: codec.key_bits], "cut_number")
    upper: Value = Cat()
    for k in reversed(range(codec.key_bits)):
        chosen = write & (number[: k + 1] == 1 << k)
        if (count := ((q - 1 >> k) + 1) // 2) == 1:
            bound = Signal(len(key), name="cut", reset_less=True)
            m.d.sync += bound.eq(Mux(chosen, cut, bound))
        else:
            m.submodules += (cuts := Memory(shape=len(key), depth=1 << len(upper), init=[]))
            store, load = cuts.write_port(), cuts.read_port()
            m.d.comb += [store.addr.eq(number[k + 1 :]), store.data.eq(cut), store.en.eq(chosen)]
            m.d.comb += [load.addr.eq(upper), load.en.eq(pipe.advance)]
            bound = load.data
        key, upper = pipe.register(key, "key"), pipe.register(upper, "bin")
        pipe.stages += 1
        upper = named(m, Cat((key >= bound) & ~at_least(upper, count), upper), "bin")
    return upper


def keys_of(pipe: Pipeline, shape: Shape, query: Value, programmer: Programmer | None) -> list[Value]:
    """Each field's key. With no programmer the cuts are constants, and bins are left to the rows."""
    paths = []
    for codec, start, cuts in zip(shape.codecs, shape.query_starts, shape.cut_starts):
        path, key = pipe.branch(), query[start : start + codec.type.bits]
        if codec.unused:
            key = Const(0, 0)
        elif codec.wired and not codec.binary:
            if codec.field.method == "compare":
                key, path.stages = input_word(pipe.m, pipe.register(key, "x"), codec.encoding), 1
            key = input_rails(key, "reject")
        else:
            key = named(pipe.m, sortable(key, codec.type), "key")
            if codec.field.cuts and programmer:
                key = _bin(path, key, codec, cuts, programmer)
        paths.append((path, key))
    return pipe.join(paths, "key")
