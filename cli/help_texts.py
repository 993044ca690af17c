"""What each command's help ends with."""

_TERMS = """\
A cell is one position of a row. In an ordinary TCAM it holds one bit of the
key, so a key width of 32 is 32 cells; a range takes other numbers of cells.
States are what a cell can store: binary is 0 or 1; ternary adds don't-care,
which is a mask bit of 0; reject adds a state that fails both 0 and 1. Inputs
are the same choice for what is searched: ternary inputs mask the key itself.
"""
_WITH_TERMS = ("encode", "capacity", "solve", "core", "compile", "report", "export")
_EXAMPLES = {
    "encode": "encode ge -q 9",
    "capacity": "capacity -n 6",
    "solve": "solve tables.txt --inputs ternary",
    "core": "core --rows 256 --cells 40 --payload-bits 8 -o build/core",
    "compile": "compile rules.csv --max-rules 64 --bus axi -o build/firewall",
    "program": "program build/firewall new_rules.csv",
    "run": "run build/firewall packets.csv --on rtl",
    "verify": "verify build/firewall",
    "synth": "synth build/firewall --target ecp5",
    "build": "build build/firewall --board ulx3s",
    "report": "report build/firewall",
    "export": "export rules.csv --format p4 --max-cells 80",
}


def ending(command: str) -> str:
    return (f"{_TERMS}\n" if command in _WITH_TERMS else "") + f"example:\n  tcamgen {_EXAMPLES[command]}"
