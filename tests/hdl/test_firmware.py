"""The C functions for rules, against the Python encoder and against a list."""

import random
import subprocess

import pytest

from support import written
from tcamgen.compiler import Hardware, Room, compile, program
from tcamgen.hdl.outputs.c import driver_header

FIELDS = {
    "src": ("ipv4", 32), "v6": ("ipv6", 128), "port": ("u16", 16), "int": ("i7", 7), "wide": ("u70", 70),
    "flags": ("u9", 9), "A b": ("u1", 1),
}  # fmt: skip
MEMBERS = ["src", "v6", "port", "field_int", "wide", "flags", "a_b"]
FAKE_BUS = r"""
#include <stdint.h>
#include <stdio.h>
#include <string.h>
static uint32_t bus_read(uint32_t at);
static void bus_write(uint32_t at, uint32_t value);
#define TCAMGEN_READ(base, at) bus_read((base) + (at))
#define TCAMGEN_WRITE(base, at, value) bus_write((base) + (at), value)
#include "tcam.h"
static uint32_t rows[tcam_ROWS], used[tcam_ROWS], address, data, status;
static void show(void) {
    for (uint32_t k = 0; k < tcam_ROWS; k++) if (used[k]) printf("%u ", (unsigned)(rows[k] >> 16));
    puts("");
}
static uint32_t bus_read(uint32_t at) {
    return at == 0x08 ? tcam_SHAPE : at == 0x14 ? 1 : at == 0x18 ? status : at == 0x1c ? address : data;
}
static void bus_write(uint32_t at, uint32_t value) {
    if (at == 0x1c) address = value;
    else if (at == 0x20 && value == 4) data = rows[address], status = 2 * used[address];
    else rows[address] = value, used[address] = at == 0x40, show();
}
"""


def output(tmp_path, design, source):
    (tmp_path / "tcam.h").write_text(driver_header(design))
    (tmp_path / "main.c").write_text(source)
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["c++", "-x", "c++", "-fsyntax-only", *strict, "tcam.h"], cwd=tmp_path, check=True)
    command = [
        "c++",
        "-x",
        "c",
        "-std=c99",
        "-fsanitize=undefined",
        "-fno-sanitize-recover",
        *strict,
        "main.c",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    return subprocess.check_output([tmp_path / "a.out"], text=True).splitlines()


def encoded(tmp_path, design, rules):
    """For each initialiser, the row's data, or the fault as a negative number."""
    source = f"""#include <stdio.h>\n#include "tcam.h"
    static const struct tcam_rule rules[] = {{{", ".join(rules)}}};
    int main(void) {{
        for (size_t n = 0; n < sizeof rules / sizeof *rules; n++) {{
            uint32_t data[tcam_WORDS];
            int fault = tcam_encode(rules + n, data);
            if (fault) printf("-%x", fault);
            for (int k = tcam_WORDS; !fault && k--;) printf("%08x", (unsigned)data[k]);
            puts("");
        }}
    }}"""
    return [int(line, 16) for line in output(tmp_path, design, source)]


def number(value, bits):
    return f"{{{value % 2**64}ull, {value % 2**128 >> 64 if bits > 64 else 0}ull}}"


def random_terms(rng, name):
    """As the rule table and as C spell them, apart and in rising order, as Python stores them."""
    kind, bits = FIELDS[name]
    terms = []
    lowest = -(2 ** (bits - 1)) if kind == "i7" else 0
    if name == "flags" and rng.random() < 0.5:
        mask = rng.getrandbits(bits - 1) | 1
        value = rng.getrandbits(bits) & mask
        return [
            (f"{value:#x}/{mask:#x}", f"{{TCAMGEN_TERM_MASK, {number(value, bits)}, {number(mask, bits)}}}")
        ]
    if kind.startswith("ip"):
        length = rng.randrange(1, bits + 1)
        low = rng.getrandbits(length) << bits - length
        spelt = f"{low}..{low + 2 ** (bits - length) - 1}"
        return [(spelt, f"{{TCAMGEN_TERM_PREFIX, {number(low, bits)}, {{{length}, 0}}}}")]
    ends = sorted(lowest + rng.getrandbits(bits) for _ in range(rng.choice([0, 2, 4])))
    for low, high in list(zip(ends[::2], ends[1::2]))[: 1 if ends[2:] and ends[2] - ends[1] < 2 else 2]:
        terms.append((f"{low}..{high}", f"{{TCAMGEN_TERM_RANGE, {number(low, bits)}, {number(high, bits)}}}"))
    return terms


@pytest.mark.parametrize(
    ("inputs", "states"), [("binary", "ternary"), ("ternary", "ternary"), ("reject", "reject")]
)
def test_c_and_python_encode_random_rules_alike(inputs, states, tmp_path):
    rng = random.Random(3)
    rules = [([random_terms(rng, name) for name in FIELDS], rng.getrandbits(12)) for _ in range(150)]
    head = ",".join(f"{name}:{kind}" for name, (kind, _) in FIELDS.items())
    lines = [",".join([*("|".join(t for t, _ in terms) or "*" for terms in row), str(n)]) for row, n in rules]
    table = written(tmp_path, "\n".join([head + ",action", *lines]))
    design = compile(table, Hardware(inputs=inputs, states=states), room=Room(rules=150, action_bits=12))
    assert {field.method for field in design.shape.fields} == {"bits", "series", "mixed"}
    initialisers = []
    for row, action in rules:
        members = (f".{m} = {{{', '.join(c for _, c in terms)}}}" for m, terms in zip(MEMBERS, row) if terms)
        initialisers.append(f"{{{', '.join(members)}, .action = {action}}}")
    assert encoded(tmp_path, design, initialisers) == [data for _, _, data in design.commands()[1:]]


def test_ranges_become_prefixes_and_what_does_not_fit_is_refused(tmp_path):
    table = written(tmp_path, "x:u8,y:i4,action\n1..6,-3..2,1\n")
    design = compile(table, match={"x": "bits"}, room=Room(rules=2, action_bits=2))
    rules = {
        ".x = {TCAMGEN_RANGE(1, 6)}, .y = {TCAMGEN_RANGE(-3, 2)}, .action = 1": design.commands()[1].data,
        ".x = {TCAMGEN_RANGE(1, 14)}": -9,
        ".y = {TCAMGEN_MASK(1, 5)}": -9,
        ".x = {TCAMGEN_IS(256)}": -8,
        ".x = {TCAMGEN_IS(-1)}": -8,
        ".x = {TCAMGEN_PREFIX(0, 9)}": -8,
        ".y = {TCAMGEN_IS(8)}": -8,
        ".y = {TCAMGEN_RANGE(2, -3)}": -8,
        ".action = 4": -8,
    }
    anything = program(design, written(tmp_path, "x:u8,y:i4,action\n*,*,3\n")).commands()[1].data
    assert encoded(tmp_path, design, [f"{{{rule}}}" for rule in (*rules, ".action = 3")]) == [
        *rules.values(),
        anything,
    ]


def test_every_write_of_an_insert_leaves_the_rules_in_order(tmp_path):
    design = compile(
        written(tmp_path, "x:u8,action\n1,1\n"), match={"x": "bits"}, room=Room(rules=7, action_bits=8)
    )
    rng = random.Random(1)
    rules = []
    steps = []
    stages = []
    for action in range(1, 120):
        place = rng.randrange(len(rules) + 1)
        before = list(rules)
        if place < len(rules) and rng.random() < 0.4:
            steps.append(f"if (tcam_row_of(0, {place}, &row) || tcam_remove(0, row)) return 1;")
            del rules[place]
        else:
            fault = "TCAMGEN_NO_ROOM" if len(rules) == 7 else "TCAMGEN_OK"
            steps.append(
                f"rule.action = {action}; if (tcam_insert(0, {place}, &rule, &row) != {fault}) return 2;"
            )
            rules[place:place] = [action] * (len(rules) < 7)
        steps.append('puts("done");')
        stages.append((before, list(rules)))
    source = (
        FAKE_BUS + "int main(void) { static struct tcam_rule rule; uint32_t row;" + "\n".join(steps) + "}"
    )
    printed = "\n".join(output(tmp_path, design, source)).split("done")
    assert "TCAMGEN_NO_ROOM" in source and max(part.count("\n") for part in printed) > 4
    for (before, after), part in zip(stages, printed):
        tables = [list(dict.fromkeys(map(int, line.split()))) for line in part.split("\n") if line.strip()]
        assert tables[:-1] == [before] * (len(tables) - 1) and (tables or [before * bool(after)])[-1] == after
