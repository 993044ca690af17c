"""Streams of changes need no reload and few writes, and no query sees a wrong answer in between."""

import gzip
import random
from ipaddress import IPv4Address, ip_network
from statistics import mean

import pytest

from replay import Replay, with_every_row_in_use
from streams import ROUTE_STREAMS, RULE_STREAMS, classbench_changes, made_up_routes, made_up_rules
from support import (
    FIREWALL,
    classbench_packets,
    classbench_rules,
    linear_search,
    refused,
    shared,
    succeeds,
    tcamgen,
    written,
)
from tables import KINDS, RandomTable
from tcamgen.compiler import Editor, Hardware, Op, Room, compile, core, load, program, update
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save, save_image
from tcamgen.sim import run


def longest_prefix(routes, address):
    networks = (str(ip_network((address, length), strict=False)) for length in (32, 24, 22, 20, 16))
    return next((routes[network] for network in networks if network in routes), None)


def route_design(tmp_path, storage, count, most):
    routes = made_up_routes(count, random.Random(0))
    path = written(tmp_path, "".join(f"{network} {hop}\n" for network, hop in routes.items()))
    return routes, compile(path, Hardware(storage=storage), room=Room(rules=most))


@pytest.mark.parametrize("storage", ["indexed", "compact"])
@pytest.mark.parametrize("name", ROUTE_STREAMS)
@pytest.mark.sampled
def test_streams_of_routes_need_no_reload_and_few_writes(name, storage, tmp_path):
    routes, design = route_design(tmp_path, storage, 500, 1000)
    editor = Editor(design)
    writes = []
    for change in ROUTE_STREAMS[name](249, random.Random(1)):
        commands = change.apply(editor)
        assert Op.CLEAR not in [command.op for command in commands]
        writes.append(len(commands))
        routes[f"{change.rule['address']}/32"] = change.action
    routes = {network: hop for network, hop in routes.items() if hop is not None}
    probes = [ip_network(network)[0] + step for network in routes for step in (-1, 0, 1)]
    assert run(editor.design, probes)["action"] == [longest_prefix(routes, probe) for probe in probes]
    assert mean(writes) <= 100


@pytest.mark.parametrize("storage", ["indexed", "compact"])
@pytest.mark.parametrize(
    "name", ["Falling hosts", "Hosts at random in one /12", "Every fourth host, the oldest expiring"]
)
@pytest.mark.sampled
def test_queries_under_way_see_the_old_route_or_the_new(name, storage, tmp_path):
    routes, design = route_design(tmp_path, storage, 12, 48)
    editor = Editor(design)
    replay = Replay(design)
    changes = list(ROUTE_STREAMS[name](23, random.Random(1)))
    hosts = [IPv4Address(change.rule["address"]) for change in changes]
    probes = [
        int(first + step) for first in [*hosts, *(ip_network(n)[0] for n in routes)] for step in (-1, 0, 1)
    ]
    new = [longest_prefix(routes, probe) for probe in probes]
    for change in changes:
        routes[f"{change.rule['address']}/32"] = change.action
        routes = {network: hop for network, hop in routes.items() if hop is not None}
        old, new = new, [longest_prefix(routes, probe) for probe in probes]
        replay.follow(change.apply(editor), probes, old, new)


def first_match(rules, packet):
    def accepts(cell, value):
        low, _, high = cell.partition("..")
        if "." in low:
            return IPv4Address(value) in ip_network(cell)
        return cell == "*" or int(low) <= value <= int(high or low)

    matching = (action for rule, action in rules if all(accepts(rule[name], packet[name]) for name in rule))
    return next(matching, None)


def packet_in(rule, rng):
    packet = {"src": rng.getrandbits(32), "dst": rng.getrandbits(32), "dport": 2000, "proto": 6}
    for name, cell in rule.items():
        if cell != "*":
            packet[name] = (
                int(ip_network(cell)[0]) if name in ("src", "dst") else int(cell.partition("..")[0])
            )
    return packet


def rule_stream(tmp_path, name, count, most):
    """Yields the design, and then the commands of each change with the rules after it."""
    lines = made_up_rules(count, random.Random(0))
    names = [cell.partition(":")[0] for cell in lines[0].split(",")]
    rules = [(dict(zip(names[:-1], line.split(","))), int(line.split(",")[-1])) for line in lines[1:]]
    editor = Editor(
        compile(written(tmp_path, "\n".join(lines)), Hardware(storage="indexed"), room=Room(rules=most))
    )
    yield editor, rules
    for change in RULE_STREAMS[name](3 * most // 4 - count, random.Random(1)):
        rules = [each for each in rules if each[0] != change.rule]
        if change.action is not None:
            rules.insert(change.place, (change.rule, change.action))
        yield change.apply(editor), rules


@pytest.mark.parametrize(
    ("name", "count", "most"),
    [("Sources, destinations and ports in turn", 200, 380), *((name, 80, 200) for name in RULE_STREAMS)],
)
@pytest.mark.sampled
def test_streams_of_rules_need_no_reload_and_few_writes(name, count, most, tmp_path):
    (editor, _), *steps = rule_stream(tmp_path, name, count, most)
    assert Op.CLEAR not in [command.op for commands, _ in steps for command in commands]
    assert mean(len(commands) for commands, _ in steps) <= 100
    rules = steps[-1][1]
    packets = [packet_in(rule, random.Random(k)) for k, (rule, _) in enumerate(rules)]
    found = run(editor.design, [list(packet.values()) for packet in packets])["action"]
    assert found == [first_match(rules, packet) for packet in packets]


def firewall_lines():
    with gzip.open(shared("rules/fw4_1k.gz"), "rt") as file:
        return list(file)


@pytest.mark.parametrize(("first", "most"), [(500, 1000), (700, 1500)])
@pytest.mark.further
def test_new_kinds_find_their_trees_among_the_strays_of_a_firewall(first, most, tmp_path):
    path = written(tmp_path, "".join(firewall_lines()[:first]))
    editor = Editor(compile(path, Hardware(storage="indexed"), room=Room(rules=most)))
    for change in RULE_STREAMS["Sources, destinations and ports in turn"](45, random.Random(1)):
        assert Op.CLEAR not in [command.op for command in change._replace(action=None).apply(editor)]


@pytest.mark.parametrize("order", ["at random", "backwards"])
@pytest.mark.long
@pytest.mark.extended
def test_the_later_rules_of_a_firewall_need_no_reload(order, tmp_path):
    lines = list(dict.fromkeys(firewall_lines()))
    rules = lines[:500]
    editor = Editor(
        compile(written(tmp_path, "".join(rules)), Hardware(storage="indexed"), room=Room(rules=1000))
    )
    rng = random.Random(0)
    later = rng.sample(lines[500:], 250) if order == "at random" else lines[:-251:-1]
    writes = []
    for line, change in zip(later, classbench_changes(later, 500, rng)):
        commands = change.apply(editor)
        assert Op.CLEAR not in [command.op for command in commands]
        writes.append(len(commands))
        rules.insert(change.place, line)
    assert mean(writes) <= 100
    boxes = classbench_rules(written(tmp_path, "".join(rules)))
    packets = classbench_packets(boxes)
    assert run(editor.design, packets)["rule"] == linear_search(boxes, packets)


@pytest.mark.parametrize(
    ("name", "most"),
    [*((name, 60) for name in list(RULE_STREAMS)[:4]), ("Rules of every kind, among the first rules", 160)],
)
@pytest.mark.sampled
def test_queries_under_way_see_the_old_rules_or_the_new(name, most, tmp_path):
    stream = rule_stream(tmp_path, name, 20, most)
    editor, before = next(stream)
    replay = Replay(with_every_row_in_use(editor.design))
    for commands, rules in stream:
        packets = [packet_in(rule, random.Random(k)) for k, (rule, _) in enumerate(rules)]
        old, new = ([first_match(each, packet) for packet in packets] for each in (before, rules))
        replay.follow(commands, [list(packet.values()) for packet in packets], old, new)
        before = rules


@pytest.mark.parametrize("storage", ["indexed", "compact"])
def test_program_remembers_where_the_last_routes_went(storage, tmp_path):
    _, design = route_design(tmp_path, storage, 100, 200)
    path = tmp_path / "file.csv"
    save(design, tmp_path / "d")
    writes = []
    for host in range(1, 50):
        path.write_text(path.read_text() + f"192.0.2.{4 * host} {host}\n")
        old = load(tmp_path / "d") if host % 12 == 1 else design
        design = program(old, path)
        commands = save_image(design, tmp_path / "d") if host % 12 == 0 else update(old, design)
        assert commands[0].op != Op.CLEAR
        writes += [len(commands)] * bool(host % 12)
    assert mean(writes) <= 40


@pytest.mark.parametrize("storage", ["ff", "indexed", "compact"])
@pytest.mark.parametrize("kind", ["routes", "ranges", "keys", "access"])
def test_an_editor_takes_any_table(kind, storage, tmp_path):
    table = RandomTable(3, KINDS[kind][1], 10)
    room = Room(rules=40, alternatives=4 if kind == "ranges" else 0)
    match = {"f2": "mixed"} if kind == "access" else {}
    editor = Editor(
        compile(table.write(tmp_path / "rules.csv"), Hardware(storage=storage), room=room, match=match)
    )

    def cells(rule):
        return {f"f{k}": condition[0] for k, condition in enumerate(rule[0])}

    for _ in range(20):
        place = table.rng.randrange(len(table.rules))
        if table.rng.random() < 0.3:
            editor.remove(cells(table.rules.pop(place)))
        else:
            rule = table.new_rule()
            table.rules.insert(place, rule)
            editor.add(cells(rule), rule[1], place=place)
    queries = table.queries()
    expected = table.search(queries)
    assert run(editor.design, queries) == (
        {"action": expected["action"]} if storage == "compact" else expected
    )


@pytest.mark.parametrize("storage", ["ff", "indexed", "compact"])
def test_a_new_prefix_goes_where_the_longest_wins(storage, tmp_path):
    path = written(tmp_path, "10.0.0.0/8 east\n10.1.2.0/24 west\n")
    editor = Editor(compile(path, Hardware(storage=storage), room=Room(rules=200)))
    probes = ["10.1.2.3", "10.1.9.9", "10.2.0.0", "8.8.8.8"]
    editor.add("0.0.0.0/0", "north")
    editor.add(ip_network("10.1.0.0/16"), "West")
    assert run(editor.design, probes)["action"] == ["west", "west", "east", "north"]
    editor.add("10.1.2.0/24", 7)
    editor.remove("10.0.0.0/8")
    for host in range(4, 20 if storage == "ff" else 150):  # The ranks before the default route run out.
        editor.add(f"8.8.8.{host}", "east")
    save(editor.design, tmp_path / "d")
    assert run(load(tmp_path / "d"), probes)["action"] == [7, "west", "north", "east"]


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("add", ["10.0.0.300", 1], "not an ipv4 address"),
        ("add", ["11.0.0.0/8"], "has an action"),
        ("add", ["11.0.0.0/8", 256], "--action-bits 9"),
        ("add", ["11.0.0.0/8", 0], "gives 0 for the action 'east'"),
        ("add", [{"port": 80}, 1], "not one of the fields address"),
        ("add", ["<0.0.0.0", 1], "no value meets"),
        ("add", ["0.0.0.1/0.0.1.1", "new"], "--match address=mixed"),
        ("add", ["|".join(f"11.0.{k}.1" for k in range(200)), "new"], "--max-rules"),
        ("remove", ["10.0.0.0/9"], "no rule 10.0.0.0/9"),
    ],
)
@pytest.mark.parametrize("storage", ["indexed", "compact"])
def test_a_refused_change_changes_nothing(storage, method, arguments, cause, tmp_path):
    editor = Editor(
        compile(written(tmp_path, "10.0.0.0/8 east\n"), Hardware(storage=storage), room=Room(rules=2))
    )
    before = editor.design
    with pytest.raises(InputError, match=cause):
        getattr(editor, method)(*arguments)
    assert editor.design == before
    editor.add("12.0.0.0/8", 5)
    assert run(editor.design, ["10.0.0.1", "11.0.0.1", "12.0.0.1"])["action"] == ["east", None, 5]
    with pytest.raises(InputError, match="--max-rules 3"):
        editor.add("13.0.0.0/8", 5)


def test_an_editor_is_for_programmable_rules():
    for design in (core(4, 4), compile(FIREWALL / "rules.csv", Hardware(storage="fixed"))):
        with pytest.raises(InputError, match="use `program`"):
            Editor(design)


@pytest.mark.further
def test_a_column_of_wildcards_is_warned_of_and_then_blamed(tmp_path):
    head = "src:ipv4,flags:u16,action\n"
    first = written(tmp_path, f"{head}10.0.0.0/24,*,1\n", "first.csv")
    later = written(
        tmp_path,
        head
        + "".join(f"10.1.{k}.0/24,0x0002/0x0012,2\n" for k in range(9)).replace(
            "0x0002/0x0012", "0x0200/0x1200"
        ),
    )
    options = ["--storage", "indexed", "--max-rules", 20, "-o", tmp_path / "d"]
    _, _, warnings = tcamgen("compile", first, *options)
    assert "no rule tests 'flags'" in warnings and "--match flags=mixed" in warnings
    advice = refused("program", tmp_path / "d", later).partition("compile with ")[2]
    assert advice == "--match flags=mixed"
    assert "no rule tests" not in tcamgen("compile", first, *options, *advice.split())[2]
    succeeds("program", tmp_path / "d", later)
