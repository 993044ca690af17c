"""Rules as people have them. The expected answers follow from each format's own documentation."""

import json
import subprocess

import pytest

from support import refused, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, Room, compile, load, program, update
from tcamgen.design.types import parse_type
from tcamgen.encodings.errors import InputError
from tcamgen.readers.rules.conditions import read_condition
from tcamgen.sim import run, verify

STORAGES = ["lutram", "fixed", "indexed"]
MAC = 0x0200_0000_000A


@pytest.mark.parametrize(
    ("type_", "text", "spans"),
    [
        ("u8", "Any", [(0, 255)]),
        ("u16", "1024-65535", [(1024, 65535)]),
        ("u16", "20 : 21", [(20, 21)]),
        ("i8", "-9--5", [(119, 123)]),
        ("i8", "-5", [(123, 123)]),
        ("i8", "-5 - 9", [(123, 137)]),
        ("u16", "80, 443,8000-8080", [(80, 80), (443, 443), (8000, 8080)]),
        ("u16", "{22,ftp-data}", [(20, 20), (22, 22)]),
        ("u8", "TCP,udp", [(6, 6), (17, 17)]),
        ("u8", "!=icmp", [(0, 0), (2, 255)]),
        ("u8", "ipv6-icmp", [(58, 58)]),
        ("ipv4", "0.0.0.1-0.0.1.0", [(1, 256)]),
        ("ipv4", "0.1.*.*", [(65536, 131071)]),
        ("ipv6", "::1 - ::ff", [(1, 255)]),
        *(
            ("mac", text, [(MAC, MAC)])
            for text in ("02:00:00:00:00:0A", "02-00-00-00-00-0a", "0200.0000.000a", "2:0:0:0:0:a")
        ),
        ("mac", "020000000010", [(MAC + 6, MAC + 6)]),
        ("mac", "02:00:00:00:00:0a-02:00:00:00:00:0c", [(MAC, MAC + 2)]),
        *(
            ("mac", text, [(MAC - 10, MAC + 245)])
            for text in ("02:00:00:00:00:*", "0200.0000.0000/40", "02:00:00:00:00:00/ff:ff:ff:ff:ff:00")
        ),
    ],
)
def test_spellings(type_, text, spans):
    accept, doubts = read_condition(text, parse_type(type_))
    assert (accept.ranges.spans, accept.patterns, doubts) == (spans, (), [])


@pytest.mark.parametrize(
    ("type_", "text", "said"),
    [
        ("u16", "1,024", "thousands"),
        ("u16", ">5,<10", "could mean and"),
        ("u16", "!=80,443", "adds nothing"),
        ("u16", "90-80", "reversed"),
        ("u16", "tcp", "not a whole number"),
        ("u8", "ip", "write any"),
        ("mac", "17", "not a mac address"),
        ("u16", "1-2-3", "not a whole number"),
    ],
)
def test_spellings_that_could_mean_something_else(type_, text, said):
    with pytest.raises(InputError, match=said):
        read_condition(text, parse_type(type_))


def test_a_list_that_could_be_one_number_gets_a_warning():
    assert "22443 for the one number" in read_condition("22,443", parse_type("u16"))[1][0]


def answers(tmp_path, text, inputs, storage="fixed", **options):
    design = compile(written(tmp_path, text), Hardware(storage=storage), **options)
    return list(zip(*run(design, written(tmp_path, inputs, "inputs.csv")).values()))


def test_columns_for_people_and_inputs_by_name(tmp_path):
    rules = ",Rule ID,name,dst:mac,proto:u8,port:u16,action\n"
    rules += "0,10,web,any,tcp,https,a\n1,20,rest,02:00:00:*:*:*,any,any,b\n"
    inputs = "0200.0000.0001,TCP,443\n02-00-00-00-00-01,udp,https\n030000000001,6,ssh\n"
    assert answers(tmp_path, rules, inputs) == [(1, "a"), (2, "b"), (None, None)]
    assert "'enabled' must be" in refused(
        "compile", written(tmp_path, "enabled,x:u8\nno,1\n"), "-o", tmp_path / "out"
    )


@pytest.mark.parametrize("storage", STORAGES)
def test_orders(storage, tmp_path):
    rules = (
        "priority,vrf:u4,dst:ipv4,action\n5,1,10.0.0.0/8,a\n-1,1,10.1.0.0/16,b\n9,*,*,c\n9,1,10.1.0.0/16,d\n"
    )
    for order, winners in {"first": [1, 1], "longest": [2, 1], "highest": [3, 3], "lowest": [2, 1]}.items():
        found = answers(tmp_path, rules, "1,10.1.0.1\n1,10.2.0.1\n", storage, order=order)
        assert [rule for rule, _ in found] == winners


@pytest.mark.parametrize(
    ("text", "order", "said"),
    [
        ("priority,x:u8\n1,1\n", None, "conventions differ"),
        ("priority,x:u8\nhigh,1\n", "highest", "line 2, column 1: a priority is"),
        ("x:u8\n1\n", "lowest", "needs a priority"),
        ("x:u8\n0..127\n1..6\n", "longest", "line 3: its 'x' is not a single prefix"),
        ("a:ipv4,b:ipv4\n10.0.0.0/8,*\n*,10.0.0.0/8\n", "longest", "could go by 'a' and 'b'"),
    ],
)
def test_orders_that_are_unclear_are_refused(text, order, said, tmp_path):
    with pytest.raises(InputError, match=said):
        compile(written(tmp_path, text), order=order)


@pytest.mark.parametrize("storage", ["lutram", "indexed"])
def test_program_remembers_the_order_and_takes_an_empty_table(storage, tmp_path):
    head = "dst:ipv4,action\n"
    folder = tmp_path / "out"
    options = ["--order", "longest", "--max-rules", 8, "--storage", storage]
    succeeds("compile", written(tmp_path, head + "10.0.0.0/8,1\n"), *options, "-o", folder)
    for rules, action in (("10.0.0.0/8,1\n10.1.0.0/16,2\n", 2), ("", None), ("*,3\n10.1.2.0/24,4\n", 4)):
        succeeds("program", folder, written(tmp_path, head + rules))
        assert run(load(folder), ["10.1.2.3"])["action"] == [action] and verify(folder).mismatch is None
        subprocess.run("iverilog -o tb tcam_tb.v tcam.v && vvp tb", shell=True, cwd=folder, check=True)
    assert "it is empty" in refused("program", folder, written(tmp_path, ""))


def test_a_block_list_can_become_empty(tmp_path):
    succeeds("compile", written(tmp_path, "10.0.0.0/8\n"), "-o", tmp_path / "out")
    assert "now empty" in tcamgen("program", tmp_path / "out", written(tmp_path, "# none today\n"))[2]
    assert run(load(tmp_path / "out"), ["10.0.0.1"])["rule"] == [None]


def test_a_rule_that_moves_in_the_file_but_keeps_its_priority_takes_no_write(tmp_path):
    lines = ["1,0..9,a\n", "2,5..20,b\n", "3,7,c\n"]
    first = compile(
        written(tmp_path, "priority,x:u8,action\n" + "".join(lines)), order="highest", room=Room(rules=8)
    )
    assert (
        update(first, program(first, written(tmp_path, "priority,x:u8,action\n" + "".join(lines[::-1]))))
        == []
    )


@pytest.mark.parametrize("storage", STORAGES)
def test_dpdk(storage, tmp_path):
    acl = (
        "# l3fwd\n@1.2.3.0/24 192.168.0.0/24 0 : 65535 0 : 65535 6/0xfe\n"
        "R0.0.0.0/0 192.168.0.36/32 0 : 65535 0 : 65535 6/254 1\nR0.0.0.0/0 0.0.0.0/0 0 : 65535 0 : 65535 "
        "0x0/0x0 0\n"
    )
    packets = "1.2.3.4,192.168.0.36,1,2,7\n1.2.4.4,192.168.0.36,1,2,tcp\n1.2.4.4,192.168.0.36,1,2,17\n"
    assert answers(tmp_path, acl, packets, storage) == [(1, "drop"), (2, "1"), (3, "0")]
    v6 = "@2001:db8::/32\t::/0\t0 : 65535\t80 : 80\t0x06/0xFF\t0x0000/0x0000\n"
    v6 += "@::/0 fe80::/10 5:5 0:9 0/0 0/0\n"
    assert answers(tmp_path, v6, "2001:db8::1,::1,5,80,6,0\n::1,fe80::1,5,9,1,0\n", storage) == [
        (1, None),
        (2, None),
    ]
    routes = "R2001:0200:0000:0000:0000:0000:0000:0000/32 0\nR2001:200:0:1::/64 1\n"
    assert answers(tmp_path, routes, "2001:200:0:1::5\n2001:200::5\n", storage) == [(2, 1), (1, 0)]
    flows = "R198.18.0.0 198.18.0.1 9 10 0x11 4\n"
    assert answers(
        tmp_path, flows, "src,dst,sport,dport,proto\n198.18.0.1,198.18.0.0,10,9,udp\n", storage
    ) == [(1, 4)]


@pytest.mark.parametrize("storage", STORAGES)
def test_p4(storage, tmp_path):
    lpm = (
        "table_set_default routes drop\ntable_add routes forward 1 10.0.0.0/8 => 00:00:00:00:00:01 1\n"
        "table_add routes forward 1 10.0.1.0/24 => 00:00:00:00:00:02 2\ntable_add routes punt 2 0.0.0.0/0 "
        "=>\n"
    )
    found = answers(
        tmp_path, lpm, "1,10.0.1.1\n1,10.9.0.0\n2,1.1.1.1\n3,1.1.1.1\n", storage, features="vrf:u12,dst:ipv4"
    )
    assert found == [
        (3, "forward 00:00:00:00:00:02 2"),
        (2, "forward 00:00:00:00:00:01 1"),
        (4, "punt"),
        (1, "drop"),
    ]
    acl = (
        "table_add acl mark 0x0a000000&&&0xff000000 0->1023 => 7 20\ntable_add acl deny 0&&&0 22->22 => 10\n"
    )
    packets = "167772161,22\n167772161,23\n"
    key = {"src": "u32", "port": "u16"}
    assert answers(tmp_path, acl, packets, storage, features=key) == [(2, "deny"), (1, "mark 7")]
    assert answers(tmp_path, acl, packets, storage, features=key, order="highest") == [(1, "mark 7")] * 2


def test_program_knows_a_p4_tables_key(tmp_path):
    design = compile(
        written(tmp_path, "table_add t a 00:00:00:00:00:01 => 1\n"), features="mac", room=Room(rules=4)
    )
    design = program(design, written(tmp_path, "table_add t a 00:00:00:00:00:02 => 1\n"))
    assert run(design, ["00:00:00:00:00:02"])["action"] == ["a 1"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("table_add t a 1 2 => 1\n", "2 fields, not 1"),
        ("table_add t a 1 => 1\ntable_add u a 1 => 1\n", "line 2: it fills the tables 't' and 'u'"),
        ("table_add t a 1 => 1\ntable_delete t 0\n", "line 2: of the commands"),
        ("table_add t a 1 => 1\ntable_add t a 1/4 => 1\n", "line 2: its key is lpm"),
        ("table_add t a 1&&&1 =>\n", "ends in its priority"),
        ("table_add t a 256 =>\n", "line 1, key 1: 256 is outside"),
    ],
)
def test_p4_entries_that_are_refused(text, said, tmp_path):
    assert said in refused("compile", written(tmp_path, text), "--features", "x:u8", "-o", tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("table_add t a 1 => 1\n", "--features dst:ipv4"),
        ("access-list 101 permit tcp 10.0.0.0 0.255.255.255 any eq 22\n", "router's access list"),
        ("! edge\n10 deny ip any host 10.0.0.1\n", "router's access list"),
        ("*filter\n:INPUT DROP [0:0]\n-A INPUT -s 10.0.0.0/8 -j ACCEPT\nCOMMIT\n", "iptables"),
        ("#!/bin/sh\niptables -A INPUT -p tcp --dport 22 -j DROP\n", "iptables"),
        (json.dumps({"target": "bmv2", "table_entries": [{"table": "t"}]}), "P4Runtime"),
        ("dst:cidr,action\n10.0.0.0/8,1\n", "line 1, column 1: 'cidr' is not a type"),
    ],
)
def test_other_files_are_named(text, said, tmp_path):
    assert said in refused("compile", written(tmp_path, text), "-o", tmp_path / "out")
