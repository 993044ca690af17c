import random

import pytest
from amaranth import Module
from amaranth.hdl import Fragment
from amaranth.lib import wiring
from amaranth.sim import Simulator

from support import wires
from tcamgen.compiler import Hardware, core
from tcamgen.encodings.families import encode
from tcamgen.encodings.symbols import ALPHABETS, SCENARIOS
from tcamgen.hdl import Cell, Engine, InputEncoder, MatchLine
from tcamgen.hdl.outputs.verilog import to_verilog
from tcamgen.sim.runner import Simulation, choose


class SideBySide(wiring.Component):
    def __init__(self, parts):
        self.parts = parts
        super().__init__({name: wiring.Out(part.signature) for name, part in parts.items()})

    def elaborate(self, platform):
        m = Module()
        for name, part in self.parts.items():
            m.submodules[name] = part
            wiring.connect(m, wiring.flipped(getattr(self, name)), part)
        return m


def test_the_flip_flop_array_is_rows_of_them():
    def parts(fragment):
        yield from fragment.origins or ()
        for child, *_ in fragment.subfragments:
            yield from parts(child)

    found = list(parts(Fragment.get(Engine(core(11, 5, Hardware(storage="ff"))), None)))
    assert sum(isinstance(part, MatchLine) for part in found) == 11
    assert sum(len(part.match) for part in found if isinstance(part, Cell)) == 11 * 5


def test_every_cell_case_under_every_scenario(tmp_path):
    parts = {f"cell{k}": Cell(scenario) for k, scenario in enumerate(SCENARIOS)}
    parts |= {f"line{k}": MatchLine(2, scenario) for k, scenario in enumerate(SCENARIOS)}
    source = tmp_path / "cells.v"
    source.write_text(to_verilog(SideBySide(parts), "cells"))
    with Simulation([source], "cells", choose(None)) as simulation:
        simulation.run("benches.cells", [(ALPHABETS[s.inputs], ALPHABETS[s.states]) for s in SCENARIOS])


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
@pytest.mark.parametrize(("family", "q"), [("eq", 2**32), ("eq", 300), ("interval", 150), ("le", 5)])
def test_input_encoder(family, q, scenario):
    encoding = encode(family, q, scenario)
    encoder = InputEncoder(encoding)
    rng = random.Random(q)

    async def bench(context):
        for x in [0, q - 1, *(rng.randrange(q) for _ in range(30))]:
            context.set(encoder.x, x)
            assert context.get(encoder.word) == wires(encoding.input_word(x), ALPHABETS[scenario.inputs])

    simulator = Simulator(encoder)
    simulator.add_testbench(bench)
    simulator.run()
