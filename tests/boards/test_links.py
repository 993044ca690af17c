"""A Device and `tcamgen sync` on the RTL, and over each kind of link. The tests set up every link."""

import shutil
import socket
import struct
import threading
from contextlib import contextmanager, suppress

import pytest
from litex.tools.litex_server import RemoteServer

from hardware import Registers
from support import FIREWALL, ROOT, refused, succeeds, tcamgen, written
from tcamgen.boards import Device
from tcamgen.compiler import Hardware, Room, compile, core, load, program
from tcamgen.encodings.errors import CheckError
from tcamgen.hdl import save
from tcamgen.sim.rtl import job_for
from tcamgen.sim.runner import Simulation, choose

RANGES = "a:u8,action\n1..9,1\n20..29,2\n"
KEYS = "a:u8,action\n5,1\n20,2\n"


def on_the_rtl(folder, steps):
    job = {**job_for(load(folder), folder / "tcam.v"), "folder": str(folder), "steps": steps}
    with Simulation([folder / "tcam.v"], "tcam", choose("icarus")) as simulation:
        return simulation.run("benches.hosted", job)


def actions(folder, results):
    widths = load(folder).shape.result_bits
    start = 1 + widths.get("first", 0)
    return [(result >> start) % 2 ** widths["payload"] if result & 1 else None for result in results]


STEPS = [
    ["sync"], ["add", "77", 3], ["die_in", 3], ["remove", "20"], ["die_in", -1], ["sync"], ["sync"],
    ["check"], ["stream", 5, 20, 77], ["reset"], ["add", "20", 1], ["stream", 5, 20, 77],
]  # fmt: skip


@pytest.mark.further
@pytest.mark.parametrize(
    ("rules", "options"),
    [
        (RANGES, {"storage": "compact", "bus": "axi", "bus_clock": True}),
        (KEYS, {"storage": "compact", "bus": "wishbone"}),
        (RANGES, {"storage": "ff", "bus": "axi"}),
        (RANGES, {"storage": "lutram", "bus": "wishbone", "clocks": 8}),
        (RANGES, {"storage": "bram", "bus": "axi"}),
        (RANGES, {"storage": "indexed", "bus": "wishbone", "live_writes": True}),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else value[12:13],
)
def test_a_device_on_the_rtl(rules, options, tmp_path):
    source = written(tmp_path, rules.replace("20..29", "20"))
    save(compile(source, Hardware(**options), room=Room(rules=6, action_bits=2)), tmp_path)
    loaded, added, removed, mended, again, wrong, first, back, second = on_the_rtl(tmp_path, STEPS)
    assert loaded and (added, removed, again, wrong, back) == ("done", "died", 0, [], "done") and mended < 9
    assert (actions(tmp_path, first), actions(tmp_path, second)) == ([1, None, 3], [1, 1, 3])


@pytest.mark.further
def test_released_hardware_whose_host_dies_in_a_swap(tmp_path):
    """Its STATUS does not tell of the pending swap, and reads then see the spare copy."""
    folder = shutil.copytree(ROOT / "tests/data/format-2/swaps", tmp_path / "design")
    succeeds("program", folder, written(tmp_path, "a:u8,action\n1..9,2\n20..29,3\n"))
    *all_but_the_commit, _ = load(folder).commands()
    steps = [["command", *command] for command in all_but_the_commit]
    steps += [["sync"], ["stream", 5, 25], ["add", "5", 1], ["check"], ["stream", 5, 6]]
    _, first, _, wrong, second = on_the_rtl(folder, steps)
    assert (actions(folder, first), wrong, actions(folder, second)) == ([2, 3], [], [1, 2])


@pytest.mark.further
def test_sync_keeps_learned_keys_and_repairs_a_bad_word(tmp_path):
    hardware = Hardware(storage="indexed", states="binary", bus="wishbone", learn=True, aging=2)
    design = program(core(4, 8, hardware, payload_bits=2), ["0x5"], payloads=[1])
    save(design, tmp_path / "learns")
    remove = ["command", 0, design.shape.control_addresses["remove"], 5]
    steps = [["sync"], ["learn", 9, 2], ["sync"], remove, ["check"], ["sync"], ["stream", 5, 9]]
    _, unchanged, wrong, mended, results = on_the_rtl(tmp_path / "learns", steps)
    assert (unchanged, len(wrong), mended, actions(tmp_path / "learns", results)) == (0, 1, 1, [1, 2])

    design = compile(written(tmp_path, RANGES), Hardware(bus="wishbone", parity=True))
    save(design, tmp_path / "parity")
    spoil = [["command", op, 0, design.entries[0]] for op in (0, 5)]
    steps = [["sync"], *spoil, ["check"], ["sync"], ["sync"], ["stream", 5]]
    _, wrong, repaired, again, results = on_the_rtl(tmp_path / "parity", steps)
    assert (wrong, repaired, again, actions(tmp_path / "parity", results)) == ([], 3, 0, [1])


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    save(
        compile(written(folder, RANGES), Hardware(storage="ff", bus="axi"), room=Room(rules=4)),
        folder / "out",
    )
    return folder / "out"


@pytest.fixture
def folder(template, tmp_path):
    return shutil.copytree(template, tmp_path / "out")


def test_a_mapped_file_gets_whole_words_at_its_offset(folder, tmp_path):
    """A plain file carries out no commands. It says that it cannot be read back, and keeps the last write."""
    design = load(folder)
    offset = 0x1100
    head = struct.pack("=7I", 0x5443414D, 1, design.shape.identity, 0, 0, 0, 8)
    path = written(tmp_path, bytes(offset) + head.ljust(0x100, b"\0"), "uio@0")
    assert succeeds("sync", folder, "--on", f"mmap:{path}@{offset:#x}").startswith("3 writes")
    words = struct.unpack_from("=20I", path.read_bytes(), offset)
    _, address, data = design.commands()[-1]
    assert (words[7], words[8], words[16]) == (address, 3, data % 2**32)
    assert "MAGIC reads 0x00000000" in refused("sync", folder, "--on", f"mmap:{path}@0")
    assert "the file ends before" in refused("sync", folder, "--on", f"mmap:{path}@{offset + 0xF0}")


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("mmap:absent", "No such file"),
        ("mmap:absent@0x102", "multiple of 4"),
        ("mmap:", "a link is"),
        ("litex:localhost", "a link is"),
        ("litex:localhost:99999@0", "a link is"),
        ("absent", "cannot open this serial port"),
    ],
)
def test_a_link_that_does_not_exist(link, cause, folder, monkeypatch):
    monkeypatch.chdir(folder)
    message = refused("sync", folder, "--on", link)
    assert link in message and cause in message


def test_fixed_storage_has_nothing_to_sync(tmp_path):
    save(compile(FIREWALL / "rules.csv", Hardware(storage="fixed")), tmp_path)
    assert "fixed storage" in refused("sync", tmp_path, "--on", "mmap:absent")


class Comm:
    """What litex_server would reach over a UART or PCIe."""

    BASE = 0x3000_0000

    def __init__(self, registers):
        self.registers = registers
        self.is_gone = False

    def open(self): ...

    def read(self, address, length, burst):
        if self.is_gone:
            raise OSError
        return [self.registers.read(address - self.BASE)]

    def write(self, address, values):
        self.registers.write(address - self.BASE, *values)


@contextmanager
def litex_server(comm):
    server = RemoteServer(comm, "127.0.0.1", 0)
    server.open()

    def serve():
        with suppress(OSError):
            server._serve_thread()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    with server.socket:
        yield f"litex:127.0.0.1:{server.socket.getsockname()[1]}@{Comm.BASE:#x}"
        server.socket.shutdown(socket.SHUT_RDWR)
        thread.join()


def test_litex_server(folder):
    comm = Comm(Registers(load(folder)))
    with litex_server(comm) as link:
        status, out, err = tcamgen("sync", folder, "--on", link, "--check")
        assert (status, out.count("addresses that differ: 1, 3\n"), comm.registers.commands) == (1, 1, []), (
            err
        )
        assert "3 writes" in succeeds("sync", folder, "--on", link)
        assert "0 writes" in succeeds("sync", folder, "--on", link)
        assert "holds the folder's table" in succeeds("sync", folder, "--on", link, "--check")
        with Device(folder, link) as device:
            device.add("77", 3)
            assert comm.registers.actions([5, 77]) == [1, 3]
            comm.is_gone = True  # LiteX's own client would now read zeros.
            with pytest.raises(CheckError, match="does not answer"):
                device.add("78", 3)
