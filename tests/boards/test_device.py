"""A Device on stand-in registers, with a linear search to say what each query must get."""

import copy
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

from hardware import CLEAR, Death, Registers
from support import CANCER, ROOT, refused, succeeds, written
from tables import RandomTable
from tcamgen.boards import Device
from tcamgen.boards.hosting import open_folder
from tcamgen.compiler import Editor, Hardware, Room, compile, load, program
from tcamgen.design.stored.documents import design_json
from tcamgen.design.stored.folder import commit
from tcamgen.design.stored.images import image_json
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.hdl import save, save_image
from tcamgen.sim import run

ACCESS = [("u16", "prefix range any"), ("u8", "one range any")]
RANGES = [("u16", "range prefix one")]
KEYS = [("u16", "one")]
# name: the columns, and the hardware
TABLES = {
    "lutram": (ACCESS, {}),
    "ranges": (RANGES, {"storage": "indexed"}),
    "routes": (RANGES, {"storage": "compact"}),
    "search trees": (ACCESS, {"storage": "indexed"}),
    "hashed": (KEYS, {"storage": "indexed"}),
    "quotients": (KEYS, {"storage": "compact"}),
    "routes that swap": (RANGES, {"storage": "compact", "live_writes": True}),
    "search trees that swap": (ACCESS, {"storage": "indexed", "live_writes": True}),
}
HOLD = "hold queries back"


def stored(design, folder):
    """A Device needs only these two files, and the Verilog is slow to write."""
    files = {"design.json": design_json(design.shape, ["design.json", "image.json"])}
    commit(folder, files | {"image.json": image_json(design)}, ())
    return Registers(design)


def running(name, tmp_path, rules=14, most=40, **more):
    columns, hardware = TABLES[name]
    table = RandomTable(3, columns, rules)
    room = Room(rules=most, action_bits=8)
    design = compile(table.write(tmp_path / "rules.csv"), Hardware(**hardware, **more), room=room)
    bus = stored(design, tmp_path / "out")
    assert Device(tmp_path / "out", bus).sync() == len(design.commands())
    return table, tmp_path / "out", bus


def cells(rule):
    return {f"f{k}": text for k, (text, _, _) in enumerate(rule[0])}


def next_change(table):
    """Changes the table, and returns a function that does the same to a Device."""
    rules = table.rules
    place = table.rng.randrange(len(rules))
    draw = table.rng.random()
    if draw < 0.3:
        rule = rules.pop(place)
        return lambda device: device.remove(cells(rule))
    if draw < 0.45:
        rules[place] = rule = (rules[place][0], rules[place][1] ^ 1)
    else:
        rule = next(new for new in iter(table.new_rule, None) if cells(new) not in map(cells, rules))
        rules.insert(place, rule)
    return lambda device: device.add(cells(rule), rule[1], place=place)


def watch(bus, tables, queries):
    """Checks after each command that each query gets the answer of one of the tables."""
    answers = list(zip(*(table.search(queries)["action"] for table in tables)))

    def check():
        assert all(action in either for action, either in zip(bus.actions(queries), answers))

    bus.after_command = check


def agree(bus, table):
    queries = table.queries(1)
    return bus.actions(queries) == table.search(queries)["action"]


def snapshot(table):
    kept = copy.copy(table)
    kept.rules = list(table.rules)
    return kept


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.sampled
def test_the_host_dies_at_any_write(name, tmp_path, caplog):
    table, folder, bus = running(name, tmp_path)
    caplog.clear()
    deaths = 0
    device = Device(folder, bus)
    for _ in range(25):
        before = snapshot(table)
        change = next_change(table)
        queries = before.queries(1) + table.queries(1)
        watch(bus, [before, table], queries)
        bus.death = len(bus.commands) + table.rng.choice([0, 0, 1, 2, 3, 5, 8])
        with suppress(Death):
            change(device)
        while bus.death is None:  # The next host may die too.
            deaths += 1
            bus.death = len(bus.commands) + table.rng.choice([2, 1000])
            device = Device(folder, bus)
            with suppress(Death):
                device.sync()
        bus.death = None
        assert bus.actions(queries) == table.search(queries)["action"] == run(load(folder), queries)["action"]
    assert deaths >= 3 and HOLD not in caplog.text
    assert (device.check(), device.sync()) == ([], 0)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.sampled
def test_the_journal_gives_the_design_that_an_editor_gives(name, tmp_path):
    table, folder, bus = running(name, tmp_path)
    editor = Editor(load(folder))
    device = Device(folder, bus)
    image = (folder / "image.json").read_bytes()
    for _ in range(30):
        change = next_change(table)
        assert change(device) == change(editor)
    assert (folder / "image.json").read_bytes() == image and load(folder) == editor.design
    device.close()
    assert load(folder) == editor.design and not (folder / "tcamgen.journal").exists()


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.sampled
def test_sync_follows_two_runs_of_program_while_lookups_go_on(name, tmp_path, caplog):
    table, folder, bus = running(name, tmp_path)
    caplog.clear()
    device = Device(folder, bus)
    before = snapshot(table)
    new = [table.new_rule() for _ in range(2)]
    for rule in new:
        table.rules.append(rule)
        succeeds("program", folder, table.write(tmp_path / "rules.csv"))
    queries = table.queries(2)
    watch(bus, [before, table], queries)
    assert device.check() and device.sync()
    assert bus.actions(queries) == table.search(queries)["action"] and HOLD not in caplog.text
    assert (device.check(), device.sync()) == ([], 0)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.sampled
def test_damaged_words_are_found_and_mended(name, count, tmp_path):
    table, folder, bus = running(name, tmp_path)
    device = Device(folder, bus)
    design = load(folder)
    queries = table.queries(1)
    for _ in range(10):
        addresses = table.rng.sample(sorted(bus.words), count)
        for address in addresses:
            bus.words[address] ^= 1 << table.rng.randrange(bus.words[address].bit_length())
        bus.words = {address: word for address, word in bus.words.items() if word}
        sent = len(bus.commands)
        wrong = device.check()
        assert len(bus.commands) == sent
        assert wrong == sorted(addresses) or (wrong and "insert" in design.shape.control_addresses)
        assert device.sync() == len(bus.commands) - sent
        assert bus.actions(queries) == table.search(queries)["action"] and device.check() == []


def test_a_reload_is_announced_before_it_starts(tmp_path, caplog):
    table, folder, bus = running("search trees", tmp_path, rules=30)
    table.rules = [table.new_rule() for _ in range(25)]
    save_image(program(load(folder), table.write(tmp_path / "rules.csv")), folder)
    (folder / "update.hex").unlink()
    caplog.clear()
    said = []
    bus.after_command = lambda: said.append(caplog.text)
    bus.commands.clear()
    Device(folder, bus).sync()
    assert bus.commands[0][0] == CLEAR and "only a reload will do" in said[0]


@pytest.mark.parametrize("name", ["lutram", "routes", "hashed"])
def test_a_change_notices_that_the_hardware_was_reset(name, tmp_path):
    table, folder, bus = running(name, tmp_path)
    device = Device(folder, bus)
    for _ in range(3):
        next_change(table)(device)
        assert agree(bus, table)
        bus.words.clear()


def test_hardware_that_cannot_be_read_is_loaded_and_then_edited(tmp_path, caplog):
    table, folder, bus = running("ranges", tmp_path, no_readback=True)
    assert "cannot be read back" in caplog.text
    device = Device(folder, bus)
    with pytest.raises(InputError, match="--no-readback"):
        device.check()
    bus.commands.clear()
    for _ in range(3):
        next_change(table)(device)
    assert [op for op, _, _ in bus.commands].count(CLEAR) == 1
    assert agree(bus, table)


def test_a_model_is_brought_in_step(tmp_path):
    design = compile(CANCER / "model.json", Hardware(storage="compact", clocks=40))
    bus = stored(design, tmp_path)
    device = Device(tmp_path, bus)
    assert device.sync() and bus.words == design.entries and device.sync() == 0
    with pytest.raises(InputError, match="rule table"):
        device.add("1", 2)


def routes(tmp_path):
    source = written(tmp_path, "10.0.0.0/8 a\n10.1.0.0/16 b\n")
    design = compile(source, Hardware(storage="compact", bus="wishbone"), room=Room(rules=20))
    return tmp_path / "out", stored(design, tmp_path / "out")


def test_other_commands_see_the_journal(tmp_path):
    folder, bus = routes(tmp_path)
    save(load(folder), folder)
    device = Device(folder, bus)
    device.add("10.2.0.0/16", "c")
    device.remove("10.1.0.0/16")
    inputs = written(tmp_path, "10.1.0.1\n10.2.0.1\n", "inputs.csv")
    assert succeeds("run", folder, inputs).split() == ["action", "a", "c"]
    assert "agrees" in succeeds("verify", folder)
    source = written(tmp_path, "10.0.0.0/8 d\n10.2.0.0/16 c\n")
    succeeds("compile", source, "--storage", "compact", "--max-rules", 20, "--bus", "wishbone", "-o", folder)
    assert load(folder).image.labelled == {0: "a", 1: "b", 2: "c", 3: "d"}
    device.add("10.1.0.0/16", "b")
    assert bus.actions(["10.0.0.1", "10.1.0.1"]) == [3, "b"]


def test_program_back_to_the_first_table_ends_the_journal(tmp_path):
    folder, bus = routes(tmp_path)
    first = load(folder)
    Device(folder, bus).add("10.2.0.0/16", "b")
    assert save_image(first, folder) and load(folder) == first


def test_the_journal_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(open_folder, "_LEAST_JOURNAL_BYTES", 3000)
    folder, bus = routes(tmp_path)
    device = Device(folder, bus)
    sizes = []
    for k in range(100):
        device.add("10.2.0.0/16", k + 2)
        sizes += [path.stat().st_size for path in folder.glob("*.journal")]
    assert 2000 < max(sizes) <= 3000 and run(load(folder), ["10.2.0.1"])["action"] == [101]


def test_a_line_that_was_cut_short_never_counted_and_a_damaged_one_is_refused(tmp_path):
    folder, bus = routes(tmp_path)
    Device(folder, bus).add("10.2.0.0/16", 7)
    journal = folder / "tcamgen.journal"
    whole = journal.read_bytes()
    journal.write_bytes(whole + whole.splitlines()[-1][:-5])
    Device(folder, bus).add("10.3.0.0/16", 8)
    assert run(load(folder), ["10.2.0.1", "10.3.0.1"])["action"] == [7, 8]
    journal.write_bytes(journal.read_bytes().replace(b'"new":[', b'"new":[1', 1))
    assert "tcamgen.journal: line 2: it is damaged" in refused("verify", folder)


def test_a_second_host_is_refused_until_the_first_has_died(tmp_path):
    folder, bus = routes(tmp_path)
    script = (
        "import sys; from hardware import Registers; from tcamgen.boards import Device;"
        "from tcamgen.compiler import load; device = Device(sys.argv[1], Registers(load(sys.argv[1])));"
        "device.add('10.2.0.0/16', 7); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, folder], cwd=ROOT / "tests", **pipes) as host:
        assert host.stdout.readline()
        with pytest.raises(InputError, match="another host has this folder open"):
            Device(folder, bus)
        host.kill()
    with Device(folder, bus) as device:
        assert "another host" in refused("sync", folder, "--on", "mmap:absent")
        assert device.sync() and bus.actions(["10.2.0.1"]) == [7]


def test_a_change_that_is_refused_changes_nothing(tmp_path):
    folder, bus = routes(tmp_path)
    device = Device(folder, bus)
    with pytest.raises(InputError, match="has no rule"):
        device.remove("10.9.0.0/16")
    with pytest.raises(InputError, match="another host"):
        Device(folder, bus)
    assert device.sync() == 0 and not (folder / "tcamgen.journal").exists()


@pytest.mark.parametrize(("bits", "message"), [(1, "timed out"), (129, "clock has stopped"), (4, "refused")])
def test_a_fault_of_the_hardware_gives_one_error_and_the_device_goes_on(bits, message, tmp_path):
    folder, bus = routes(tmp_path)
    device = Device(folder, bus, timeout=0)
    device.sync()
    bus.after_command = lambda: setattr(bus, "stuck_bits", bits)
    with pytest.raises(CheckError, match=message):
        device.add("10.2.0.0/16", 7)
    bus.after_command = lambda: None
    bus.stuck_bits = 0
    device.add("10.3.0.0/16", 8)
    assert bus.actions(["10.2.0.1", "10.3.0.1"]) == [7, 8]


def test_a_write_that_is_lost_is_noticed(tmp_path):
    folder, bus = routes(tmp_path)
    device = Device(folder, bus)
    device.sync()
    before = dict(bus.words)
    bus.after_command = lambda: setattr(bus, "words", dict(before))
    with pytest.raises(CheckError, match="does not hold what was written"):
        device.add("10.2.0.0/16", 7)


def test_hardware_of_another_shape_is_refused(tmp_path):
    folder, _ = routes(tmp_path)
    with pytest.raises(InputError, match="built for another design"):
        Device(folder, Registers(compile(written(tmp_path, "10.0.0.0/8 1\n"))))


def test_an_update_names_the_images_that_it_lies_between(tmp_path):
    folder, _ = routes(tmp_path)
    heads = []
    for hop in "cd":
        succeeds("program", folder, written(tmp_path, f"10.0.0.0/8 {hop}\n"))
        heads.append((folder / "update.hex").read_text().splitlines()[0].split())
    assert heads[0][-1] == heads[1][-4] != heads[1][-1]
    assert f"tcam_IMAGE_NUMBER {int(heads[1][-1], 16):#x}u" in (folder / "tcam_image.h").read_text()


@pytest.mark.parametrize("name", ["format-1/rules", "format-2/rules", "format-2/routes"])
def test_a_released_folder_takes_a_journal(name, tmp_path):
    folder = shutil.copytree(ROOT / "tests/data" / name, tmp_path / "out")
    design = load(folder)
    tests = next(row.tests for row in design.ranked.values() if not any(a.patterns for _, a in row.tests))
    types = [codec.type for codec in design.shape.codecs]
    rule = {
        design.shape.fields[k].name: "|".join("..".join(map(types[k].show, s)) for s in accept.ranges.spans)
        for k, accept in tests
    }
    editor = Editor(design)
    editor.remove(rule)
    bus = Registers(design)
    with Device(folder, bus) as device:
        device.remove(rule)
        assert load(folder).entries == bus.words == editor.design.entries
    assert (
        load(folder).ranked == editor.design.ranked and load(folder).image.labelled == design.image.labelled
    )
