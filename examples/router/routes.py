"""Makes up routes and a stream of changes, and says by a plain search what each address must get."""

import random
from ipaddress import IPv4Address, IPv4Network

Hop = tuple[int, int]  # It has a port and a MAC address.
Routes = dict[IPv4Network, Hop]
Change = tuple[IPv4Network, Hop | None]  # None withdraws the route.


def _prefix(rng: random.Random) -> IPv4Network:
    """Many of these lie within others."""
    address = 10 << 24 | rng.getrandbits(2) << 16 | rng.getrandbits(16)
    return IPv4Network((address, rng.choice((14, 16, 19, 20, 22, 24, 24, 24, 32))), strict=False)


def _hop(rng: random.Random) -> Hop:
    return rng.randrange(16), 0x02_00_00_00_00_00 | rng.getrandbits(8)


def made_up(routes: int, changes: int) -> tuple[list[Routes], list[Change]]:
    """Returns the table before each change and after the last, and the changes."""
    rng = random.Random(1)
    tables = [{_prefix(rng): _hop(rng) for _ in range(routes)}]
    stream: list[Change] = []
    for _ in range(changes):
        present = rng.choice(list(tables[-1]))
        stream.append(rng.choice([(present, None), (present, _hop(rng)), *[(_prefix(rng), _hop(rng))] * 2]))
        tables.append({prefix: hop for prefix, hop in (tables[-1] | dict(stream[-1:])).items() if hop})
    return tables, stream


def line_of(change: Change) -> str:
    prefix, hop = change
    return f"{prefix},{hop[0]},{hop[1].to_bytes(6).hex(':')}\n" if hop else f"{prefix}\n"


def probes(tables: list[Routes]) -> list[int]:
    """Returns the addresses on both sides of each end of every route."""
    prefixes = set[IPv4Network]().union(*tables)
    return sorted(
        {int(p[0]) + step for p in prefixes for step in (-1, 0, p.num_addresses - 1, p.num_addresses)}
    )


def hops_of(tables: list[Routes], address: int) -> list[Hop | None]:
    """Returns the hop of the longest prefix in each table."""
    around = [IPv4Network((IPv4Address(address), length), strict=False) for length in range(32, -1, -1)]
    return [next((table[prefix] for prefix in around if prefix in table), None) for table in tables]
