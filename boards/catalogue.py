"""Lists the boards of amaranth-boards that have a UART, by name."""

import difflib
import inspect
import pkgutil
import warnings
from functools import cache
from importlib import import_module
from typing import Any

from tcamgen.compiler.chips.chips import Chip, find_chip
from tcamgen.encodings.errors import CheckError, InputError

# A bare name means the commonest size.
_DEFAULTS = {"ulx3s": "ulx3s-85f", "arty-a7": "arty-a7-35"}


def family_of(platform: Any) -> str | None:
    """Returns `ice40`, `ecp5` or `gowin` for the boards that open tools can build, and None for others."""
    from amaranth.vendor import GowinPlatform, LatticePlatform, SiliconBluePlatform

    if isinstance(platform, LatticePlatform):
        return "ecp5" if platform.family == "ecp5" else None
    if isinstance(platform, GowinPlatform):
        return "gowin" if chip_of(platform) else None
    return "ice40" if isinstance(platform, SiliconBluePlatform) else None


def part_of(platform: Any) -> str:
    return str(getattr(platform, "device", None) or platform.part)


def chip_of(platform: Any) -> Chip | None:
    """Returns a board's chip, or None if tcamgen has no estimates for its family."""
    return find_chip(part_of(platform))


def _is_usable(kind: Any) -> bool:
    from amaranth.vendor import QuicklogicPlatform

    if issubclass(kind, QuicklogicPlatform):  # Amaranth 0.5 drives their clock twice, and then refuses that.
        return False
    try:
        platform = kind()
        return bool(platform.default_clk_frequency) and any(name == "uart" for name, _ in platform.resources)
    except (TypeError, ValueError, AttributeError):  # It cannot be made, or has no clock.
        return False


def _boards_in(module: str) -> dict[str, type]:
    """A module with several boards names each by what its class adds to the module's name."""
    from amaranth.build import Platform

    with warnings.catch_warnings(action="ignore"):
        members = vars(import_module(f"amaranth_boards.{module}"))
    classes = {
        name.removesuffix("Platform").lower().replace("_", ""): kind
        for name, kind in members.items()
        if inspect.isclass(kind) and issubclass(kind, Platform) and not inspect.isabstract(kind)
        if kind.__module__.endswith(f".{module}") and not name.startswith("_")
    }
    shared = module.lower().replace("_", "")
    found = {}
    while not all(name.startswith(shared) for name in classes):
        shared = shared[:-1]
    for name, kind in classes.items():
        variant = name.removeprefix(shared) if len(classes) > 1 else ""
        if _is_usable(kind):
            found[f"{module}_{variant}".strip("_").replace("_", "-").lower()] = kind
    return found


@cache
def _classes() -> dict[str, type]:
    try:
        import amaranth_boards
    except ImportError:
        raise CheckError("amaranth-boards is not installed; install tcamgen's `boards` extra") from None
    modules = [module.name for module in pkgutil.iter_modules(amaranth_boards.__path__) if not module.ispkg]
    found = {name: kind for module in modules for name, kind in _boards_in(module).items()}
    found |= {bare: found[name] for bare, name in _DEFAULTS.items() if name in found}
    return dict(sorted(found.items()))


def board_names() -> list[str]:
    return list(_classes())


def list_boards() -> dict[str, str]:
    """Returns each board's name, with its device and the tools that build for it."""
    platforms = {name: kind() for name, kind in _classes().items()}
    return {
        name: f"{part_of(p)}, "
        + ("open tools" if family_of(p) else f"project files for {getattr(p, 'toolchain', 'vendor tools')}")
        for name, p in platforms.items()
    }


def find_board(name: str) -> tuple[str, Any]:
    """Returns the board's name as it is listed, and a new platform for it."""
    listed = name.lower().replace("_", "-")
    if listed not in _classes():
        close = [n for n in _classes() if n.startswith(listed)] or difflib.get_close_matches(
            listed, _classes()
        )
        hint = f"did you mean {' or '.join(close[:4])}? " if close else ""
        raise InputError(f"no board with a UART is named {name!r}; {hint}`tcamgen build --list` names all")
    return listed, _classes()[listed]()
