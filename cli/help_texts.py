"""Holds the text that each command's help ends with."""

_TERMS = """\
A cell is one position of a row. In an ordinary TCAM, a cell holds one bit of
the key, so a key of 32 bits takes 32 cells. A range takes another number.
For --states and --inputs, binary is 0 or 1, ternary adds don't-care (a mask
bit of 0), and reject adds a symbol that matches neither 0 nor 1.
"""
_WITH_TERMS = ("encode", "capacity", "solve", "core", "compile", "report", "export")
_EXAMPLES = {
    "encode": "encode ge -q 9",
    "capacity": "capacity -n 6",
    "solve": "solve tables.txt --inputs ternary",
    "core": "core --rows 256 --cells 40 --payload-bits 8 -o build/core",
    "compile": "compile model.json --board icebreaker -o build/model",
    "program": "program build/firewall new_rules.csv",
    "run": "run build/firewall packets.csv --on rtl",
    "sync": "sync build/firewall --on mmap:/dev/uio0",
    "verify": "verify build/firewall",
    "synth": "synth build/firewall --target ecp5",
    "build": "build build/firewall --board ulx3s",
    "report": "report build/firewall",
    "export": "export rules.csv --format p4 --max-cells 80",
}


def ending(command: str) -> str:
    return (f"{_TERMS}\n" if command in _WITH_TERMS else "") + f"example:\n  tcamgen {_EXAMPLES[command]}"
