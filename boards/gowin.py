"""Adapts Amaranth's commands for Gowin to the tools that come from pip.

Amaranth 0.5 calls nextpnr-gowin. Its successor, nextpnr-himbaechel, takes some of the options by `--vopt`.
"""

from typing import Any

from .catalogue import chip_of

_UARCH_OPTIONS = ("--family", "--cst")


def synthesis_options(platform: Any) -> str:
    chip = chip_of(platform)
    assert chip
    family = "gw2a" if chip.name.startswith("gw2a") else "gw1n"
    return f"-family {family} -nodsp -nowidelut" + ("" if chip.has_lut_ram else " -nolutram")


def adapted(commands: list[list[str]], clock_mhz: float) -> list[list[str]]:
    yosys, nextpnr, pack = commands
    words = iter(nextpnr[1:])
    options = ["--freq", f"{clock_mhz:g}"]
    for word in words:
        options += ["--vopt", f"{word[2:]}={next(words)}"] if word in _UARCH_OPTIONS else [word]
    if "--sspi_as_gpio" in pack:  # The packer refuses a design that was routed without it.
        options += ["--vopt", "sspi_as_gpio"]
    return [yosys, ["nextpnr-gowin", *options], pack]
