"""What decides which boundaries of a pipeline can be wires."""

from collections import Counter, defaultdict


class Survey:
    """For each boundary, the logic in front of it and the bits that cross it."""

    def __init__(self) -> None:
        self.delays: dict[int, float] = defaultdict(float)
        self.bits: Counter[int] = Counter()
        self.needs: list[tuple[int, int | None]] = []

    def note(self, boundary: int, delay: float, bits: int) -> None:
        self.delays[boundary] = max(self.delays[boundary], delay)
        self.bits[boundary] += bits

    def require(self, first: int, last: int | None = None) -> None:
        """One of the boundaries from `first` to `last`, or to the end, must be a register."""
        self.needs.append((first, last))
