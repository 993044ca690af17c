"""Defines what a host needs of the way to the hardware's command port."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.encodings.errors import CheckError


class WasReset(CheckError):
    """The signal that the hardware was reset, or taken by another host, since the port was connected."""


class KeyRefused(CheckError):
    """The signal that an insert has found no free slot."""


class Port(ABC):
    """A way to send commands to hardware, and to read its words back. A failure raises CheckError."""

    name: str  # This names the link in messages.

    @abstractmethod
    def connect(self, design: Design) -> None:
        """Refuses hardware that was built for another design. It comes before all other calls."""

    @abstractmethod
    def send(self, commands: Sequence[Command]) -> None:
        """Returns once the last command has ended."""

    @abstractmethod
    def read(self, addresses: Iterable[int]) -> dict[int, int]:
        """Returns the data of those addresses that are in use."""

    @abstractmethod
    def can_read(self) -> bool: ...

    def swap_is_pending(self) -> bool | None:
        """Returns None if the hardware or the link does not tell."""
        return None

    def can_hold_learning(self) -> bool:
        return False

    def bad_word(self) -> int | None:
        """Returns the address of a word that has failed its parity check, if the link tells of one."""
        return None
