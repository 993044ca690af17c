import json
import os
import re
import subprocess
import sys
import termios

import pytest

from support import CANCER, FIREWALL, refused, succeeds, t_of, tcamgen
from tcamgen.cli.parser import make_parser


def check_words(document):
    for state in document["states"]:
        assert len(state["word"]) == document["cells"]
        assert "".join(str(t_of(u, state["word"])) for u in document["inputs"]) == state["table"]


def test_encode_as_json():
    document = json.loads(succeeds("encode", "ge", "-q", 4, "--inputs", "ternary", "--json"))
    assert list(document) == ["cells", "inputs", "states"]
    assert document["states"][1] == {"function": "x >= 1", "table": "0111", "word": "1*"}
    check_words(document)
    document = json.loads(
        succeeds("encode", "any", "-q", 4, "--inputs", "ternary", "--without", "0101", "--json")
    )
    assert (document["cells"], len(document["states"])) == (3, 15)
    check_words(document)


def test_encode_large_q_on_demand():
    options = "-q 2^32 --inputs reject --states reject -x 4000000000 -x 5 --function 4000000000 --json"
    document = json.loads(succeeds("encode", "eq", *options.split()))
    assert [t_of(u, document["states"][0]["word"]) for u in document["chosen_inputs"].values()] == [1, 0]
    assert document["cells"] == 18
    check_words(json.loads(succeeds("encode", "any", "-q", 256, "--function", "0110" * 64, "--json")))
    status, out, err = tcamgen("encode", "any", "-q", 256)
    assert status == 0 and "256 cells" in out and "--function" in err


def test_encode_in_series_gives_the_wiring():
    document = json.loads(succeeds("encode", "interval", "-q", 20, "--series", "--json"))

    def closed(block, u, word):
        part = slice(block["start"], block["start"] + block["cells"])
        return t_of(u[part], word[part])

    def conducts(chain, u, word):
        return chain and (closed(chain[0]["wins"], u, word) or (
            (not chain[0]["ties"] or closed(chain[0]["ties"], u, word)) and conducts(chain[1:], u, word)
        ))  # fmt: skip

    for state in document["states"]:
        answers = [all(conducts(c, u, state["word"]) for c in document["chains"]) for u in document["inputs"]]
        assert answers == [bit == "1" for bit in state["table"]]


def test_capacity():
    rows = {line.split()[0]: line.split()[1:] for line in succeeds("capacity", "-n", 3).splitlines() if line}
    assert rows["eq"] == ["8", "8", "8", "12", "12", "20"]
    assert rows["ge-le"] == ["3", "4", "5", "5", "6", "6"]


def test_solve(tmp_path):
    path = tmp_path / "tables.txt"
    path.write_text("00110\n01100\n11000\n00011\n")
    document = json.loads(succeeds("solve", path, "--inputs", "ternary", "--json"))
    assert document["optimal"] and document["lower_bound"] == document["cells"] == 2
    check_words(document)
    assert "not proved optimal" in succeeds("solve", path, "--inputs", "ternary", "--time-limit", 0)
    path.write_text("00110\n110\n")
    assert "tables.txt: line 2: this table has 3 entries" in refused("solve", path)
    path.write_text("0O110\n00110\n")
    assert "line 1, column 2" in refused("solve", path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("encode ge -q 4 --states binary", "a binary CAM cannot do ge"),
        ("encode ge -q 1", "q must be between 2 and"),
        ("encode ge -q -3", "not a whole number"),
        ("encode ge -q 2^40", "--series"),
        ("encode eq -q 4 --series", "digits in series serve"),
        ("encode ge -q 4 --without 0011", "only the family any"),
        ("encode any -q 4 --without 001", "has 3 entries"),
        ("encode ge -q 4 --function 1..2", "does not hold"),
        ("capacity -n 0", "cells must be between"),
        ("core --rows 0 --cells 4 -o OUT", "rows must be between"),
        ("core --rows 4 --cells 4 --storage fixed -o OUT", "--words"),
        ("core --rows 4 --cells 4 --target ice40 -o OUT", "use --storage bram"),
        ("core --rows 4 --cells 4 --results last -o OUT", "first, multiple, count, vector"),
        ("core --rows 4 --compare ge -o OUT", "FAMILY:Q"),
        ("compile MODEL --features uint0 -o OUT", "is not a type"),
        ("compile MODEL --features absent.txt -o OUT", "absent.txt: No such file"),
        ("compile MODEL --leaf-bits 0 -o OUT", "leaf bits must be between"),
        ("compile MODEL --match g=bins -o OUT", "not a field"),
        ("compile MODEL --features uint8 -o MODEL", "File exists"),
        ("run OUT MODEL", "no design.json here"),
        ("build --board ulx3s", "takes DIR"),
    ],
)
def test_bad_arguments(arguments, message, tmp_path):
    names = {"OUT": tmp_path / "out", "MODEL": CANCER / "model.json"}
    assert message in refused(*(names.get(word, word) for word in arguments.split()))
    assert not names["OUT"].exists()


def test_compile_tells_the_cost_first(tmp_path):
    out = succeeds(
        "compile", CANCER / "model.json", "--features", "uint8", "--output", "scores", "-o", tmp_path
    )
    assert [line.split()[0] for line in out.splitlines()] == [
        "wrote",
        "rows",
        "cells",
        "latency",
        "area",
        "error",
    ]
    assert "result_class" not in (tmp_path / "tcam.v").read_text()
    assert succeeds("run", tmp_path, CANCER / "inputs.csv").split()[1].endswith(",0")


def test_pipes(tmp_path):
    words = tmp_path / "words"
    words.write_text("0*\n11\n")
    succeeds("core", "--rows", 2, "--cells", 2, "--words", words, "-o", tmp_path / "core")
    command = f"'{sys.executable}' -m tcamgen.cli run core /dev/stdin | head -3"
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, input="11\n10\n" * 10**5, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("hit,row\n1,1\n0,\n", "")


def test_a_terminal_sees_progress(tmp_path):
    """With no patience, so that a small design shows it too."""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    arguments = [
        "compile",
        str(CANCER / "model.json"),
        "--features",
        "uint8",
        "--storage",
        "fixed",
        "-o",
        "out",
    ]
    code = "from tcamgen import cli; from tcamgen.design import progress; progress._PATIENCE = 0\n"
    code += f"cli.main({arguments})"
    subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=theirs, check=True
    )
    shown = os.read(ours, 65536).decode()
    assert "mapping the trees" in shown and "writing the Verilog" in shown
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("options", "luts", "blocks"),
    [
        ("--rows 256 --target xc7", 2379, 3), ("--rows 256 --target ecp5", 5897, 3),
        ("--rows 64 --storage ff --target xc7", 2073, 0), ("--rows 64 --storage ff --target ice40", 3569, 6),
    ],
)  # fmt: skip
def test_the_estimate_is_near_synthesis_for_its_target(options, luts, blocks, tmp_path):
    out = succeeds("core", "--cells", 40, *options.split(), "-o", tmp_path).replace(",", "")
    guess = re.search(r"about (\d+) LUTs and (\d+) RAM blocks", out)
    assert 0.85 < int(guess[1]) / luts < 1.15 and int(guess[2]) == blocks


def test_every_help_ends_with_an_example_that_parses():
    parser = make_parser()
    for command in re.findall(r"^    ([a-z]+)  ", succeeds("--help"), re.M):
        example = succeeds(command, "--help").splitlines()[-1].split()
        assert example[:2] == ["tcamgen", command] and parser.parse_args(example[1:])
    assert "key width" in succeeds("core", "--help")


def test_every_help_fits_a_screen_and_names_the_scenario(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for command in re.findall(r"^    ([a-z]+)  ", succeeds("--help"), re.M):
        assert len(succeeds(command, "--help").splitlines()) <= 50
    for command in ("core", "compile"):
        assert {"--inputs", "--states"} <= set(re.findall(r"^  (--\w+)", succeeds(command, "--help"), re.M))
        assert "--parity" not in succeeds(command, "--help") and "--parity" in succeeds(command, "--help-all")


def test_a_simulator_is_no_serial_port(tmp_path):
    succeeds("compile", FIREWALL / "rules.csv", "--storage", "fixed", "-o", tmp_path)
    arguments = ["run", tmp_path, FIREWALL / "packets.csv"]
    assert succeeds(*arguments, "--on", "icarus") == succeeds(*arguments)
    assert "two simulators" in refused(*arguments, "--on", "verilator", "--simulator", "icarus")
