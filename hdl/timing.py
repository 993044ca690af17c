"""What an engine promises, in clocks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
    """In clocks, with nothing stalled."""

    latency: int  # from taking a query to offering its result
    write: int = 0  # from taking a row's write to taking the next command
    stall: int = 0  # of those, the clocks in which no query is taken
    clear: int = 0  # the same as `write`, for a clear or a reset
    interval: int = 1  # from taking a query to taking the next
    read: int = 2  # from taking a read to its answer
    commit: int = 0  # in indexed storage, the most that a commit takes
    stall_start: int = 0  # from taking a write to the first clock of its `stall`
