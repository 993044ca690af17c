"""Reads facts about a design from nextpnr's log."""

import re

_RESOURCES = {
    "ICESTORM_LC": "logic cells", "ICESTORM_RAM": "RAM blocks", "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops", "TRELLIS_RAMW": "LUT RAMs", "DP16KD": "RAM blocks",
    "LUT4": "LUTs", "DFF": "flip-flops", "RAM16SDP4": "LUT RAMs", "BSRAM": "RAM blocks",
    "ICESTORM_SPRAM": "SPRAMs",
}  # fmt: skip


def utilisation(log: str) -> dict[str, tuple[int, int]]:
    """Returns, for each resource, how many are used and how many there are."""
    found = re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log)
    return {_RESOURCES[name]: (int(used), int(total)) for name, used, total in found if name in _RESOURCES}


def shortage(log: str) -> tuple[str, str] | None:
    """Returns the resource that is most overused, and a sentence about it."""
    over = {name: (used, total) for name, (used, total) in utilisation(log).items() if used > total}
    if not over:
        return None
    name = max(over, key=lambda name: over[name][0] / max(over[name][1], 1))
    return name, f"it needs {over[name][0]:,} {name}, and the device has {over[name][1]:,}"


def fmax(log: str) -> float | None:
    """Returns the Fmax after routing, in MHz."""
    found = re.findall(r"Max frequency for clock\s+'[^']*': ([\d.]+) MHz", log)
    return float(found[-1]) if found else None
