"""The Verilog can be reviewed: its registers are grouped, its stages explained, and none of it is idle."""

import re

import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from support import CANCER, FIREWALL, assert_lint_clean, written
from tcamgen.compiler import Hardware, Room, compile, core
from tcamgen.hdl import save
from tcamgen.hdl.netlist.statements import If, grouped, under
from tcamgen.hdl.outputs.verilog import to_verilog


def module_of(folder, name):
    return re.search(rf"^module tcam__{name} .*?^endmodule", (folder / "tcam.v").read_text(), re.M | re.S)[0]


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    hardware = Hardware(storage="compact", bus="axi", parity=True)
    save(compile(written(folder, "10.0.0.0/8 1\n10.1.0.0/16 2\n"), hardware, room=Room(rules=2000)), folder)
    return folder


def test_registers_with_one_reset_and_one_enable_stand_together():
    def register(name):
        return If("rst", [f"{name} <= 0;"], [If("go", [f"{name} <= in;"], [])])

    lines = under("always", grouped([register("a"), "free <= in;", register("b")]))
    assert " ".join(line.strip() for line in lines) == (
        "always begin if (rst) begin a <= 0; b <= 0; end "
        "else if (go) begin a <= in; b <= in; end free <= in; end"
    )


def test_a_routing_table_has_few_blocks_and_one_chain_of_valid_bits(routes):
    assert (routes / "tcam.v").read_text().count("always @") < 40
    valid = re.findall(r"reg (valid_s\w+);", module_of(routes, "engine__index"))
    assert valid == [f"valid_s{k + 1}" for k in range(len(valid))] != []


def test_a_routing_table_has_none_of_a_hash_tables_registers(routes, tmp_path):
    save(core(8, 8, Hardware(storage="compact", states="binary")), tmp_path)
    for name in ("keyed", "cancelled", "placing"):
        assert name in module_of(tmp_path, "loader") and name not in module_of(routes, "engine__loader")


def test_the_data_sheet_names_a_shift_only_if_a_page_has_one(routes, tmp_path):
    assert "shift" not in (routes / "tcam.md").read_text()
    hosts = "".join(f"10.{k // 64}.{k % 64 * 3}.0/24 {k % 200}\n" for k in range(3000))
    save(compile(written(tmp_path, hosts), Hardware(storage="compact")), tmp_path)
    assert re.search(r"\| .*, shift \d.*`shift`", (tmp_path / "tcam.md").read_text(), re.S)


INDEXES = {
    "keys": lambda: core(64, 16, Hardware(storage="indexed", states="binary")),
    "search trees": lambda: compile(FIREWALL / "rules.csv", Hardware(storage="indexed"), room=Room(rules=64)),
    "pipelines": lambda: compile(
        CANCER / "model.json", Hardware(storage="indexed", clocks=8), features="uint8"
    ),
}


@pytest.mark.parametrize("index", [*INDEXES, "routes"])
def test_each_register_of_a_stage_is_set_under_that_stages_comment(index, routes, tmp_path):
    if index in INDEXES:
        save(INDEXES[index](), tmp_path)
    text = module_of(tmp_path, "index") if index in INDEXES else module_of(routes, "engine__index")
    sections = re.findall(r"// Stages? (\d+)(?: to (\d+))?([:.])(.*?)\n(?:\n|endmodule)", text, re.S)
    found = 0
    for first, last, _, body in sections:
        stages = list(map(int, re.findall(r"_s(\d+)(?:_\d+)?(?:\[[\d:]+\])? <=", body)))
        assert all(int(first) <= stage <= int(last or first) for stage in stages)
        found += len(stages)
    assert found == len(re.findall(r"_s\d+(?:_\d+)?(?:\[[\d:]+\])? <=", text)) > 0
    assert sum(mark == ":" for _, _, mark, _ in sections) > 0.7 * len(sections)


class Idlers(wiring.Component):
    go: wiring.In(1)
    out: wiring.Out(7)

    def elaborate(self, platform):
        m = Module()
        stuck = Signal(name="stuck")
        behind = Signal(2, name="behind")
        woken = Signal(name="woken", reset_less=True)
        ring = Signal(2, name="ring", init=1)
        high = Signal(name="high", init=1)
        m.d.sync += [
            stuck.eq(Mux(self.go, 0, stuck)),
            behind.eq(Mux(stuck, 1, Cat(0, behind))),  # It is seen to be constant only once `stuck` is.
            woken.eq(Mux(self.go, 1, woken)),
            ring.eq(ring.rotate_left(1)),
            high.eq(1),
        ]
        m.d.comb += self.out.eq(Cat(stuck, behind, woken, ring, high))
        return m


def test_only_registers_that_can_never_change_are_folded(tmp_path):
    text = to_verilog(Idlers(), "idlers")
    assert re.findall(r"reg (?:\S+ )?(\w+);", text) == ["woken", "ring"]
    assert "assign out = {1'b1, ring, woken, 3'd0};" in text
    assert_lint_clean(written(tmp_path, text, "idlers.v"))
