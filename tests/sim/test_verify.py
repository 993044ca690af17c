"""`verify` holds a design to its source, so it finds the compiler's faults. It also always ends."""

from dataclasses import replace

import numpy as np
import pytest

from support import CANCER, FIREWALL, succeeds, tcamgen, written
from tables import KINDS, RandomTable
from tcamgen.compiler import Hardware, Room, compile, core, program
from tcamgen.compiler.reference import keys_of
from tcamgen.design.matching.bits import Bits
from tcamgen.hdl import save, save_image
from tcamgen.readers.queries.values import from_values
from tcamgen.sim import run, verify
from tcamgen.sim.expected import expected_answers, rule_search
from tcamgen.sim.results import to_columns

ROUTES = "10.0.0.0/8 7\n10.1.0.0/16 42\n192.0.2.1 9\n"
INDEXED = Hardware(storage="indexed")


def with_words(design, change):
    """`change` gets the name of a bank and one of its words."""
    memories = {name: [change(name, word) for word in words] for name, words in design.image.memories.items()}
    assert memories != design.image.memories
    return replace(design, image=replace(design.image, memories=memories))


def flipped_answers(design):
    return with_words(design, lambda bank, word: word ^ (bank == "answers" and word != 0))


@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_search_is_a_linear_search(kind, tmp_path):
    table = RandomTable(5, KINDS[kind][1], 60)
    design = compile(table.write(tmp_path / "rules.csv"), INDEXED, room=Room(rules=80))
    queries = table.queries()
    batch = from_values(design, queries)
    answers = expected_answers(design, batch)
    assert to_columns(design, answers) == table.search(queries)
    winners = rule_search(design).winners(keys_of(design, batch))
    assert (winners == np.where(answers["hit"], answers["first"], -1)).all()


def test_a_wrong_word_of_the_compiler_is_found(tmp_path):
    design = flipped_answers(compile(written(tmp_path, ROUTES), INDEXED))
    assert run(design, ["10.1.2.3"])["action"] == [43]
    save(design, tmp_path / "out")
    status, out, _ = tcamgen("verify", tmp_path / "out")
    assert status == 1
    assert "the Verilog gives payload = 8, and a plain search of the rules 9" in out


def test_a_wrong_golden_model_is_found_beside_right_hardware(tmp_path):
    design = compile(written(tmp_path, ROUTES), INDEXED)
    save(design, tmp_path)
    commands = (tmp_path / "image.hex").read_text()
    save_image(flipped_answers(design), tmp_path)
    (tmp_path / "image.hex").write_text(commands)
    assert "the golden model gives payload" in verify(tmp_path).mismatch


@pytest.mark.further
@pytest.mark.parametrize("kind", ["pages", "keys", "model"])
def test_a_lost_word_is_found_in_every_index(kind, tmp_path):
    if kind == "pages":
        design = compile(FIREWALL / "rules.csv", INDEXED)
    elif kind == "keys":
        design = program(core(4, 8, replace(INDEXED, states="binary", results=())), ["0x11", "0x22"])
    else:
        design = compile(CANCER / "model.json", replace(INDEXED, clocks=16), features="uint8")
    lost = max(design.entries.values())
    save(with_words(design, lambda _, word: 0 if word == lost else word), tmp_path)
    assert "the Verilog gives" in verify(tmp_path).mismatch


@pytest.mark.further
@pytest.mark.parametrize("rules", ["a:ipv4\n0..9\n{}", "a:ipv4,b:u8\n0..9,*\n{},5", "a:ipv4\n9\n{}"])
def test_a_stored_rule_that_the_source_lacks_is_found(rules, tmp_path):
    design = compile(written(tmp_path, rules.format("192.0.2.77")), INDEXED)
    save(replace(design, image=replace(design.image, rows=(design.image.rows[0], None))), tmp_path)
    assert "192.0.2.77" in verify(tmp_path).mismatch


@pytest.mark.parametrize("storage", ["ff", "fixed"])
def test_a_wrong_encoding_is_found_in_dense_storage(storage, tmp_path, monkeypatch):
    encode = Bits._encode_term
    monkeypatch.setattr(Bits, "_encode_term", lambda self, term: encode(self, (term[0], term[1] & ~1)))
    source = written(tmp_path, "a:u4,action\n5,1\n*,2\n")
    save(compile(source, Hardware(storage=storage), match={"a": "bits"}), tmp_path)
    assert "for the input {'a': 4}" in verify(tmp_path).mismatch


def test_rules_in_the_wrong_rows_are_found(tmp_path):
    design = compile(written(tmp_path, ROUTES), Hardware(storage="ff"))
    save(replace(design, image=replace(design.image, rows=design.image.rows[::-1])), tmp_path)
    assert "the Verilog gives first" in verify(tmp_path).mismatch


@pytest.mark.parametrize("storage", ["indexed", "ff"])
@pytest.mark.parametrize("kind", ["routes", "keys", "access"])
@pytest.mark.long
def test_filled_and_edited_tables(kind, storage, tmp_path):
    """The faults that tests/test_mutants.py plants in the compiler must fail this."""
    table = RandomTable(3, KINDS[kind][1], 20)
    source = table.write(tmp_path / "rules.csv")
    folder = tmp_path / "out"
    succeeds("compile", source, "--storage", storage, "--max-rules", 30, "--action-bits", 8, "-o", folder)
    assert verify(folder).mismatch is None
    for change in ("add", "action", "add", "remove", "add", "action", "remove", "add"):
        table.change([change])
        assert "reload" not in succeeds("program", folder, table.write(source))
    assert verify(folder).mismatch is None


@pytest.mark.parametrize(
    "loop",
    [
        "initial while (!clk || clk || 1) stuck = stuck + 1;",
        'always @(posedge result_valid) while (result_valid) $display("stuck");',
    ],
    ids=["at the start", "later"],
)
@pytest.mark.sampled
def test_an_endless_loop_ends_with_a_message(loop, tmp_path, monkeypatch):
    save(core(2, 3, Hardware(storage="ff")), tmp_path)
    text = (tmp_path / "tcam.v").read_text()
    (tmp_path / "tcam.v").write_text(text.replace("endmodule", f"integer stuck;\n{loop}\nendmodule", 1))
    monkeypatch.setenv("TCAMGEN_STALL_SECONDS", "3")
    status, _, err = tcamgen("verify", tmp_path)
    assert status == 1
    assert "made no progress for 3 s" in err
