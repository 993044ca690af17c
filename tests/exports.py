"""Reads exports as their formats say, with no help from the code under test."""

import base64
import json
import os
import re
import struct
import subprocess
import sys

from support import t_of


def input_word(document, values):
    parts = []
    for field, x in zip(document["fields"], values, strict=True):
        if field["codes"]:
            (word,) = [c["word"] for c in field["codes"] if c["low"] <= x <= c["high"]] or [field["missing"]]
            parts.append(word)
        parts += (str(int(x) >> k & 1) for k in field["bits"])
    return "".join(parts)


def code_by_entries(field, raw):
    bits = f"{raw % 2 ** len(field['entries'][0]['match']):0{len(field['entries'][0]['match'])}b}"
    return next(entry["word"] for entry in field["entries"] if t_of(bits, entry["match"]))


def float_bits(x):
    return struct.unpack("I", struct.pack("f", x))[0]


def first_row(document, values, tree=None):
    word = input_word(document, values)
    for table in document.get("tables") or [{"cells": range(len(word)), "rows": document["rows"]}]:
        seen = "".join(word[k] for k in table["cells"])
        for row in table["rows"]:
            if row.get("tree") == tree and t_of(seen, row["word"]):
                return row
    return None


def winners(document, inputs):
    return [row and row["rule"] for row in (first_row(document, values) for values in inputs)]


def _declared(text):
    """The metadata's fields, each table's keys, and the steps of `apply`."""
    names = re.findall(r"bit<\d+> (f\w+);", text)
    tables = dict(re.findall(r"table (\w+) \{ (.*size = \d+;) \}", text))
    keys = {name: re.findall(r"meta\.(\w+)(?:\[(\d+):(\d+)\])?: ", body) for name, body in tables.items()}
    sizes = {name: int(re.search(r"size = (\d+)", body)[1]) for name, body in tables.items()}
    return names, keys, sizes, re.findall(r"(\w+)\.apply\(\)(\.miss)?", text)


def _applied(text, raws, look_up):
    """Yields, for each packet, the data of each table that hits and is not a code table."""
    names, keys, _, steps = _declared(text)
    for values in raws:
        meta = dict(zip(names, values, strict=True))
        hits = []
        is_skipped = False
        for table, goes_on_after_miss in steps:
            found = [
                meta[n] % 2 ** (int(high) + 1) >> int(low) if high else meta[n]
                for n, high, low in keys[table]
            ]
            data = None if is_skipped else look_up(table, found)
            if table.startswith("codes_"):
                (meta["code_" + table.removeprefix("codes_")],) = data
            elif data is not None:
                hits.append(data)
            is_skipped = bool(goes_on_after_miss) and (is_skipped or data is not None)
        yield hits


def bmv2(text, raws):
    """Applies `table_add` lines as bmv2 does: the lowest priority wins, and a full table is an error."""
    _, _, sizes, _ = _declared(text)
    entries = {name: [] for name in sizes}
    for command, table, _, *words in (line.split() for line in text.splitlines() if not line.startswith("#")):
        keys = words[: words.index("=>")] if command == "table_add" else []
        data = words[len(keys) + 1 : -1] if keys else words
        entries[table].append((int(words[-1]) if keys else 0, keys, [int(word, 0) for word in data]))
    assert all(len(entries[name]) <= size for name, size in sizes.items())

    def matches(key, x):
        first, second = (int(part, 0) for part in re.split("&&&|->", key))
        return first <= x <= second if "->" in key else x & second == first

    def look_up(table, found):
        return min((e for e in entries[table] if all(map(matches, e[1], found))), default=[None])[-1]

    return _applied(text, raws, look_up)


# The package's messages were generated long ago, and load only in protobuf's pure Python.
_PARSE = """
import json, sys
from google.protobuf import json_format, text_format
from p4.config.v1.p4info_pb2 import P4Info
from p4.v1.p4runtime_pb2 import WriteRequest
messages = map(text_format.Parse, json.load(sys.stdin), (WriteRequest(), P4Info()))
print(json.dumps([json_format.MessageToDict(message) for message in messages]))
"""


def p4runtime(text, raws):
    """Applies a WriteRequest as the specification says: the highest priority wins."""
    info = "".join(line[3:] for line in text.splitlines(True) if line.startswith("#> "))
    environment = os.environ | {"PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION": "python"}
    command = [sys.executable, "-W", "ignore", "-c", _PARSE]
    request, p4info = json.loads(
        subprocess.check_output(command, input=json.dumps([text, info]), env=environment, text=True)
    )
    tables = {table["preamble"]["id"]: table for table in p4info["tables"]}
    actions = {action["preamble"]["id"]: action for action in p4info["actions"]}
    assert {number >> 24 for number in tables} == {2} and {number >> 24 for number in actions} == {1}

    def number(encoded, bits):
        data = base64.b64decode(encoded)
        assert data and (data[0] or len(data) == 1) and int.from_bytes(data) < 2**bits
        return int.from_bytes(data)

    def test_of(match, table):
        field = table["matchFields"][match["fieldId"] - 1]
        kind = field["matchType"].lower()
        ends = {name: number(value, field["bitwidth"]) for name, value in match[kind].items()}
        if kind == "range":
            return lambda found: ends["low"] <= found[field["id"] - 1] <= ends["high"]
        assert ends["mask"] and not ends["value"] & ~ends["mask"]
        return lambda found: found[field["id"] - 1] & ends["mask"] == ends["value"]

    entries = {table["preamble"]["name"]: [] for table in tables.values()}
    for update in request["updates"]:
        entry = update["entity"]["tableEntry"]
        table = tables[entry["tableId"]]
        action = entry["action"]["action"]
        assert {"id": action["actionId"]} in table["actionRefs"]
        assert (update["type"], "priority" in entry) == (
            ("MODIFY", False) if "isDefaultAction" in entry else ("INSERT", True)
        )
        widths = [each["bitwidth"] for each in actions[action["actionId"]]["params"]]
        data = [number(each["value"], bits) for each, bits in zip(action["params"], widths, strict=True)]
        own = entries[table["preamble"]["name"]]
        own.append(
            (entry.get("priority", 0), [test_of(match, table) for match in entry.get("match", [])], data)
        )
        assert len(own) <= int(table["size"])

    def look_up(table, found):
        hits = [
            (priority, data) for priority, tests, data in entries[table] if all(test(found) for test in tests)
        ]
        return max(hits, default=[None])[-1]

    return _applied(text, raws, look_up)
