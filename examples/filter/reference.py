"""Asks tcpdump which frames of a capture the rules pass. It owes nothing to tcamgen."""

import subprocess
from pathlib import Path

_TESTS = ("src net", "dst net", "ip proto", "src portrange", "dst portrange")
_SHORTEST = 34  # A shorter frame cannot hold an IP header.


def _test(words: str, cell: str) -> str:
    low, _, high = cell.partition("..")
    return f"{words} {low}-{high or low}" if "portrange" in words else f"{words} {cell}"


def expression(rules: list[str]) -> str:
    """Returns tcpdump's filter for lines of rules.csv."""
    passes = "less 0"
    for rule in reversed(rules):
        *cells, action = rule.split(",")
        matches = " and ".join(
            ["ip", *(_test(words, cell) for words, cell in zip(_TESTS, cells) if cell != "*")]
        )
        passes = f"({matches}) or ({passes})" if action == "1" else f"not ({matches}) and ({passes})"
    # Each `vlan` moves all tests to its right past one tag.
    return f"greater {_SHORTEST} and (({passes}) or (vlan and (({passes}) or (vlan and ({passes})))))"


def passed_frames(rules: list[str], capture: Path) -> list[int]:
    """Returns their numbers."""
    command = ["tcpdump", "-r", "-", "-n", "-q", "-tt", expression(rules)]
    output = subprocess.run(command, input=capture.read_bytes(), capture_output=True, check=True).stdout
    return [int(float(line.split()[0])) for line in output.splitlines()]
