"""Firmware changes routes by prefix, and notices hardware that holds another image than it thinks."""

import random
import subprocess

import pytest

from firmware import PRINTING_BUS, built, steps_of
from hardware import holding
from support import succeeds, written
from tcamgen.compiler import Editor, Hardware, Room, compile, load
from tcamgen.sim import run

ABSENT, EXISTS, NO_ROOM, WRONG_IMAGE = 17, 19, 10, 6


def longest(table, address):
    found = [(length, hop) for (low, length, size), hop in table.items() if low <= address < low + size]
    return max(found)[1] if found else None


def call(verb, prefix, hop):
    low, length, _ = prefix
    term = f"TCAMGEN_PREFIX128({low >> 64}ull, {low % 2**64}ull, {length})"
    return f"tcam_{verb}_prefix(0, &list, &(struct tcam_rule){{.a = {{{term}}}, .action = {hop}}})"


@pytest.mark.parametrize(
    ("bits", "most", "options"),
    [(8, 12, {}), (32, 40, {}), (128, 9, {}), (40, 12, {"no_readback": True})],
)
@pytest.mark.sampled
def test_a_random_stream_of_announcements_and_withdrawals(bits, most, options, tmp_path):
    rng = random.Random(bits)

    def prefix():
        length = rng.choice([0, 1, 2, 3, 3, 4, 4, 5, 5, bits])
        size = 1 << bits - length
        return rng.choice([rng.getrandbits(bits), 0, 2**bits - 1]) // size * size, length, size

    table = {prefix(): rng.randrange(2**28) for _ in range(6)}
    lines = [f"{low}..{low + size - 1},{hop}\n" for (low, _, size), hop in table.items()]
    source = written(tmp_path, f"a:u{bits},action\n" + "".join(lines))
    room = Room(rules=most, action_bits=29)
    editor = Editor(compile(source, Hardware(storage="indexed", **options), room=room, order="longest"))
    low, _, size = gone = max(table, key=lambda each: each[1])
    editor.remove(f"{low}..{low + size - 1}")  # The image now has a boundary that nothing needs.
    del table[gone]
    steps, faults, tables = [], [], [dict(table)]
    for _ in range(150):
        verb = rng.choice(["add", "replace", "withdraw"])
        own = rng.choice(list(table)) if table and rng.random() < 0.35 else prefix()
        hop = rng.randrange(2**29)
        steps.append(call(verb, own, hop))
        if verb == "withdraw":
            faults.append(ABSENT * (table.pop(own, None) is None))
        else:
            faults.append(EXISTS * (verb == "add") if own in table else NO_ROOM * (len(table) == most))
            table |= {} if faults[-1] else {own: hop}
        tables.append(dict(table))
    design = editor.design
    _, *outcomes = steps_of(built(tmp_path, design, PRINTING_BUS, steps))
    assert [fault for fault, _ in outcomes] == faults and {0, ABSENT, EXISTS} <= set(faults)
    for before, after, (_, moments) in zip(tables, tables[1:], outcomes):
        ends = {low + step for low, _, size in (*before, *after) for step in (-1, 0, size - 1, size)}
        queries = [key for key in sorted({0, *ends}) if 0 <= key < 2**bits]
        old, new = ([longest(each, key) for key in queries] for each in (before, after))
        for words in (*rng.sample(moments, min(len(moments), 2)), moments[-1]):
            found = run(holding(design, words), [[key] for key in queries])["action"]
            assert all(action in either for action, *either in zip(found, old, new))
        assert found == new


def routes(tmp_path, text="10.0.0.0/8 1\n10.1.2.0/24 2\n", most=5):
    return compile(written(tmp_path, text), Hardware(storage="indexed"), room=Room(rules=most))


def route(second, length, action=0, third=0):
    prefix = f"TCAMGEN_PREFIX(TCAMGEN_IPV4(10, {second}, {third}, 0), {length})"
    return f"&(struct tcam_rule){{.address = {{{prefix}}}, .action = {action}}}"


def test_a_withdrawal_takes_every_copy_of_its_prefix_and_nothing_else(tmp_path):
    design = routes(tmp_path)
    steps = [f"tcam_withdraw_prefix(0, &list, {route(7, 24)})"]
    steps += [f"tcam_insert(0, &list, 0, {route(7, 24, hop)}, &row)" for hop in (3, 4)] + steps * 2
    outcomes = list(steps_of(built(tmp_path, design, PRINTING_BUS, steps)))
    assert [fault for fault, _ in outcomes] == [0, ABSENT, 0, 0, 0, ABSENT]
    found = [run(holding(design, moments[-1]), ["10.7.0.1"])["action"][0] for _, moments in outcomes]
    assert found == [1, 1, 3, 4, 1, 1]


def test_a_list_that_is_started_again_after_a_change_is_refused_until_a_load(tmp_path):
    design = routes(tmp_path)
    add = f"tcam_add_prefix(0, &list, {route(7, 16, 3)})"
    restart = "(memset(&tcamgen_tcam_loaded, 0, sizeof tcamgen_tcam_loaded), tcam_start_list(&list))"
    steps = {
        f"{restart} || {add}": 0,  # Nothing had changed.
        "tcam_start_list(&list) + tcam_check_list(0, &list)": WRONG_IMAGE,
        f"{restart} + tcam_insert(0, &list, 0, {route(8, 16, 4)}, &row)": WRONG_IMAGE,
        "tcam_remove(0, &list, 0)": WRONG_IMAGE,
        f"tcam_withdraw_prefix(0, &list, {route(0, 8)})": WRONG_IMAGE,
        f"tcamgen_load(0, tcam_image()) + {add}": 0,
    }
    bus = PRINTING_BUS.replace(
        "TCAMGEN_OP_CLEAR) return;",
        "TCAMGEN_OP_CLEAR) { memset(used, 0, sizeof used); memset(words, 0, sizeof words); return; }",
    )
    _, *outcomes = steps_of(built(tmp_path, design, bus, list(steps)))
    assert [fault for fault, _ in outcomes] == list(steps.values())
    assert outcomes[-2][1] == outcomes[0][1][-1:]  # The refusals wrote nothing.


def test_an_ordinary_route_takes_few_reads_of_the_bus(tmp_path):
    rng = random.Random(0)
    numbers = rng.sample(range(2**16), 2020)
    design = routes(tmp_path, "".join(f"10.{n >> 8}.{n & 255}.0/24 {n % 200}\n" for n in numbers[20:]), 3000)
    bus = "static int reads;" + PRINTING_BUS.replace(
        "bus_read(uint32_t at) {", "bus_read(uint32_t at) { reads++;"
    )
    bus += '#undef DONE\n#define DONE(fault) printf("done %d %d\\n", fault, reads), reads = 0\n'
    steps = [f"tcam_add_prefix(0, &list, {route(n >> 8, 24, 1, n & 255)})" for n in numbers[:20]]
    lines = subprocess.check_output([built(tmp_path, design, bus, steps)], text=True).splitlines()
    faults, (_, *reads) = zip(*(map(int, line.split()[1:]) for line in lines if line.startswith("done")))
    assert not any(faults) and max(reads) < 60, reads


@pytest.mark.parametrize(
    ("options", "head", "rule"),
    [
        ([], "a:u8,action", "{0}..{0}5,1"),
        (["--storage", "indexed"], "a:u8,action", "{0}..{0}5,1"),
        (["--storage", "compact"], "a:u8,action", "{0}0..{0}5,{0}"),
        (["--storage", "indexed"], "a:u8,b:u1,action", "{0}0..{0}5,1,1"),
    ],
    ids=["lutram", "ranges", "routes", "search trees"],
)
@pytest.mark.sampled
def test_an_update_is_refused_unless_the_hardware_holds_the_image_before_it(options, head, rule, tmp_path):
    folder = tmp_path / "out"
    images = []
    for count in (1, 2, 3):
        source = written(tmp_path, "\n".join([head, *(rule.format(k + 1) for k in range(count))]))
        first = ("compile", source, "--max-rules", 8, "--bus", "axi", *options, "-o", folder)
        succeeds(*(("program", folder, source) if images else first))
        images.append(load(folder))
    for design, wanted in zip(images, (WRONG_IMAGE, 0, 0)):
        words = design.shape.data_words
        preset = "".join(
            f"used[{address}] = 1; words[{address}][{k}] = {data >> 32 * k & 0xFFFF_FFFF}u;"
            for address, data in design.entries.items()
            for k in range(words)
        )
        flags = f"#define UNREAD 0\n#define INDEXED {design.shape.indexed:d}\n"
        main = f"int main(void) {{ {preset} DONE(tcamgen_load(0, tcam_update())); }}"
        written(folder, flags + PRINTING_BUS + main, "main.c")
        subprocess.run(["c++", "-x", "c", "main.c"], cwd=folder, check=True)
        ((fault, moments),) = steps_of(folder / "a.out")
        assert (fault, bool(moments[-1])) == (wanted, design is images[1])
