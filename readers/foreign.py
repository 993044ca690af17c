"""Recognises files that cannot be read, and tells the user what they are and what to do."""

import re
from collections.abc import Sequence
from typing import Any

from tcamgen.encodings.errors import InputError

from .packets.captures import starts_a_capture

XGBOOST_EXPORT = "save the model with its save_model('model.json')"
LIGHTGBM_EXPORT = "save the model with booster_.save_model('model.txt')"
CATBOOST_EXPORT = "save the model with save_model('model.json', format='json')"

_AS_TABLE = "write its rules as a CSV table with a header such as src:ipv4,dst:ipv4,proto:u8,port:u16,action"
_XGBOOST_DUMP = f"this is a dump of XGBoost, which lacks the base score and the objective; {XGBOOST_EXPORT}"
_P4RUNTIME = (
    "these are P4Runtime entries, whose fields have no widths and whose highest priority wins; write them "
    "as a CSV table with a priority column, and compile that with --order highest"
)
_AS_LIST = "write on each line a prefix and at most one value, as in 10.0.0.0/8 192.0.2.1"
_PICKLE = (
    "this is a pickle, and loading one can run any code, so tcamgen never does; export the model "
    "with save_model('model.json') for XGBoost, booster_.save_model('model.txt') for LightGBM, "
    "save_model('model.json', format='json') for CatBoost, or skops.io.dump(model, 'model.skops') for "
    "scikit-learn"
)
_TMVA_EXPORT = "convert it as docs/models.md shows under TMVA, since conifer 1.11 cannot read it by itself"
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".sav", ".dill")
_OLD_XGBOOST = "this is XGBoost's old binary format; load it there and save it as .json"

_BY_START = {
    rb"\x80[\x02-\x05]|c[\w.]+\n\w+\np\d": _PICKLE,
    rb"CBM1": f"this is CatBoost's binary format; load it there, and {CATBOOST_EXPORT}",
    rb"binf|CONFIG-offset": _OLD_XGBOOST,
    rb"\xd0\xcf\x11\xe0": "this is an old .xls workbook; save it as .xlsx or CSV",
    rb"\x89HDF": "this is an HDF5 file, as Keras saves a neural network; only tree models can be compiled",
    rb"PAR1|ARROW1|\x93NUMPY": "this is a file of data, not a model; save a rule table as CSV",
    rb"root\0": f"this is a ROOT file; for a TMVA model, take its XML file of weights, and {_TMVA_EXPORT}",
}
_BINARY_INPUTS = {
    rb"PK\x03\x04": "a workbook or another archive",
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook",
    rb"PAR1[\x00-\x1f]|ARROW1\0": "a Parquet or Arrow file",
    rb"\x93NUMPY": "an array of NumPy",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a pickle, which tcamgen never loads",
}
_BY_LINE = {
    r"(ip(v6)?\s+)?(access|prefix)-list\s+\S+\s|(\w+\s+)?ip\s+access\s+list\s|"
    r"(\d+\s+)?(permit|deny)\s+(ip|ipv6|tcp|udp|icmp|any|host)\s": (
        f"this is a router's access list, as Cisco's are written; {_AS_TABLE}, and turn each wildcard mask "
        "into a prefix"
    ),
    r"set\s+firewall\s|firewall\s*\{": f"this is a router's access list, in Juniper's form; {_AS_TABLE}",
    r"(sudo\s+)?ip6?tables\s+-|-[ai]\s+\S+\s.*-j\s|\*(filter|nat|mangle|raw)$|chain\s+\S+\s+\(policy": (
        f"these are iptables rules, whose chains and states no CAM holds; for one chain, {_AS_TABLE}"
    ),
    r"(add\s+)?table\s+(ip6?|inet|bridge)\s": f"these are nftables rules; for one chain, {_AS_TABLE}",
    r"kernel ip(v6)? routing table$": (
        f"this is a routing table, as `route` prints it; use `ip route`, or {_AS_LIST}"
    ),
    r"(table_dump|bgp4mp)\w*\|": "this is what `bgpdump -m` prints; remove the other text above it",
    r"table_entry\s*\{": _P4RUNTIME,
    r"booster\[\d+\]:|0:\[.*\]\s+yes=|0:leaf=": _XGBOOST_DUMP,
    r"\|--- |digraph\s+\w*\s*\{": (
        "this is a drawing of a tree, with rounded thresholds; save the model itself, for scikit-learn with "
        "skops.io.dump(model, 'model.skops')"
    ),
    r"(class|static\s+const\s+struct)\s+catboost_?model": f"this is CatBoost's code; {CATBOOST_EXPORT}",
    r"(<\?xml.*)?<pmml\b": "this is PMML; save the model in its own library's format, or as ONNX",
    r"(<\?xml.*)?<methodsetup\b": f"this is a TMVA model; {_TMVA_EXPORT}",
}


def refuse_binary(data: bytes, suffix: str) -> None:
    if suffix in _PICKLE_SUFFIXES:
        raise InputError(_PICKLE)
    if suffix in (".model", ".bin") and b"gbtree" in data[:400] and data[:1] != b"{":
        raise InputError(_OLD_XGBOOST)
    if starts_a_capture(data):
        raise InputError("this is a packet capture, which holds inputs for `tcamgen run`")
    for start, message in _BY_START.items():
        if re.match(start, data):
            raise InputError(message)


def refuse_text(head: Sequence[str]) -> None:
    """`head` holds the first lines, in lower case."""
    for line in head:
        for start, message in _BY_LINE.items():
            if re.match(start, line):
                raise InputError(message)


def refuse_json_lines(head: Sequence[str]) -> None:
    if len(head) > 1 and all(re.fullmatch(r"\{.*\}|\[.*\]", line.strip()) for line in head[:2]):
        raise InputError(
            f"this is JSON Lines, with a document on each line; write one prefix on each line, or {_AS_TABLE}"
        )


def refuse_binary_inputs(start: bytes) -> None:
    for pattern, what in _BINARY_INPUTS.items():
        if re.match(pattern, start):
            raise InputError(f"this is {what}; save the inputs as CSV")


def what_json_is(document: Any) -> str:
    first = document[0] if isinstance(document, list) and document else document
    keys = set(first) if isinstance(first, dict) else set()
    if "tree_info" in keys:
        return f"this is LightGBM's dump_model, which LightGBM cannot load either; {LIGHTGBM_EXPORT}"
    if "nodeid" in keys or (isinstance(first, str) and "nodeid" in first):
        return f"{_XGBOOST_DUMP}, not with dump_model"
    if keys & {"table_entries", "tableEntry", "table_entry", "entities", "updates", "match"}:
        return _P4RUNTIME
    if keys & {"pipelines", "header_types", "pkgInfo"}:
        return "this describes a P4 program, and has no entries; give the switch's file of table_add commands"
    return (
        "this JSON is not a model of XGBoost, CatBoost or conifer; write one with its library's save_model "
        f"or save, not with dump_model; if it is a rule table, {_AS_TABLE}"
    )
