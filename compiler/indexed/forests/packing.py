"""Shares out trees among the chains of walkers. This is bin packing, by the minimum-slack heuristic.

A chain starts with the deepest tree that is left. A subset sum then finds the trees that fill it best. That
step looks only at depths. The trees of each depth are then dealt to the walkers by size, back and forth, so
that all walkers get about the same number of words.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from tcamgen.design.indexed.forests.compact_walkers import Walker
from tcamgen.design.reductions import Sums

_EXACT_TREES = 4  # The subset sum fills the room of about this many trees. More room is filled greedily.


def _best_subset(depths: list[int], room: int) -> list[int]:
    """Returns the depths with the largest sum up to `room`. It prefers those early in the list."""
    reachable = [1]  # Bit n of entry k says that some of the last k depths add up to n.
    for depth in reversed(depths):
        reachable.append((reachable[-1] | reachable[-1] << depth) & ((2 << room) - 1))
    wanted = reachable.pop().bit_length() - 1
    chosen = []
    for depth, sums in zip(depths, reversed(reachable)):
        if depth <= wanted and sums >> (wanted - depth) & 1:
            chosen.append(depth)
            wanted -= depth
    return chosen


def _fullest_chain(left: Counter[int], steps: int) -> Counter[int]:
    deepest = max(left)
    chain = Counter({deepest: 1})
    room = steps - deepest
    for depth in sorted(left, reverse=True):
        count = min(left[depth] - chain[depth], max(room - _EXACT_TREES * deepest, 0) // depth)
        chain[depth] += count
        room -= count * depth
    rest = left - chain
    depths = [depth for depth in sorted(rest, reverse=True) for _ in range(min(rest[depth], room // depth))]
    return +chain + Counter(_best_subset(depths, room))


def chain_depths(depths: Sequence[int], steps: int) -> list[list[int]]:
    """Returns the depths of the trees in each chain. No chain takes more than `steps`."""
    left = Counter(depth for depth in depths if depth)
    chains: list[list[int]] = []
    while left:
        chain = _fullest_chain(left, steps)
        times = min(left[depth] // count for depth, count in chain.items())
        chains += [list(chain.elements()) for _ in range(times)]
        left -= Counter({depth: count * times for depth, count in chain.items()})
    chains = chains or [[]]
    chains[0] += [0] * depths.count(0)
    return chains


def deal(
    sums: Sums, slots: Sequence[int], depths: Sequence[int], chains: list[list[int]], each: int
) -> list[Walker]:
    """Puts the slots into chains with these depths, and gives each walker `each` of the chains."""
    count = -(-len(chains) // each)
    places: dict[int, list[list[int]]] = {}  # For each depth, this lists the chain of each walker's places.
    for number, chain in enumerate(chains):
        for depth in chain:
            places.setdefault(depth, [[] for _ in range(count)])[number % count].append(number)
    waiting: dict[int, list[int]] = {}
    for slot in sorted(slots, key=lambda slot: (sums.slots[slot].scores, sums.slots[slot].rows)):
        waiting.setdefault(depths[slot], []).append(slot)
    filled: list[list[int]] = [[] for _ in range(count * each)]
    for depth, by_walker in places.items():
        turns = [
            ((turn + 0.5) / len(own), walker if turn % 2 else -walker, number)
            for walker, own in enumerate(by_walker)
            for turn, number in enumerate(own)
        ]
        for slot, (_, _, number) in zip(waiting[depth], sorted(turns)):
            filled[number].append(slot)
    return [tuple(map(tuple, filled[walker::count])) for walker in range(count)]


def groupings(sums: Sums, depths: Sequence[int]) -> Iterator[list[list[int]]]:
    """Yields ways to group the slots by their scores. The walkers of a group serve only that group.

    A walker needs an adder for each score that it serves. But mixing large trees with small ones evens out
    the memories, and fewer groups leave fewer walkers half idle.
    """
    kinds: dict[tuple[int, ...], list[int]] = {}
    for number, slot in enumerate(sums.slots):
        kinds.setdefault(slot.scores, []).append(number)

    def words_for_a_step(slots: list[int]) -> float:
        return sum(sums.slots[slot].rows for slot in slots) / (1 + sum(depths[slot] for slot in slots))

    groups = list(kinds.values())
    yield groups
    while len(groups) > 1:
        ranked = sorted(groups, key=words_for_a_step)
        half = len(ranked) // 2
        groups = [light + heavy for light, heavy in zip(ranked[:half], reversed(ranked))]
        groups += ranked[half : len(ranked) - half]
        yield groups
