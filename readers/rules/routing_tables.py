"""Turns the routes that a router has printed into a list of prefixes. Each has its next hop as its action."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.notes import Notes
from .prefixes import list_of_prefixes
from .table import within_limit


@dataclass(frozen=True, slots=True)
class Route:
    line: int
    prefix: str
    hop: str
    device: str = ""  # If `hop` is a gateway, it is reached through this device.
    metric: int = 0


def _with_devices_where_needed(routes: list[Route]) -> list[str]:
    """Returns the labels. One address, such as fe80::1, can be another router on each link."""
    devices = defaultdict(set)
    for route in routes:
        devices[route.hop].add(route.device)
    return [f"{r.hop}%{r.device}" if r.device and len(devices[r.hop]) > 1 else r.hop for r in routes]


def list_of_routes(routes: Iterable[Route | None], notes: Notes, most_rules: int) -> Rules:
    """Of several routes to one prefix, the one with the lowest metric wins, and then the first.

    None stands for a route that is left out. It still counts in the numbers of the rules.
    """
    best: dict[str, tuple[int, Route]] = {}
    count = 0
    for number, route in enumerate(routes, 1):
        if not route:
            continue
        count += 1
        rival = best.get(route.prefix.lower())
        if not rival or route.metric < rival[1].metric:
            best[route.prefix.lower()] = (number, route)
    if not best:
        raise InputError("it has no route that a table of prefixes can hold")
    if count > len(best):
        notes.remark(f"{count - len(best):,} of its routes lose to another with the same prefix")
    ranked = sorted(best.values(), key=lambda each: each[0])
    kept = [route for _, route in within_limit(((route.line, route) for _, route in ranked), most_rules)]
    prefixes = [(route.line, route.prefix) for route in kept]
    rules = list_of_prefixes(prefixes, _with_devices_where_needed(kept), notes)
    return replace(rules, numbers=[number for number, _ in ranked])
