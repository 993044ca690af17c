"""Reaches the command port through the 32-bit registers of AXI4-Lite or Wishbone."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from tcamgen.design.commands import COMMAND_FORMAT, Command, Op
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import INSERT
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.hdl.buses.register_map import MAGIC, Register, Status

from .port import KeyRefused, Port

_WORD = 2**32 - 1
_LEAST_POLLS = 2048
# Plain numbers are faster than members of an enumeration, and they are what a user's bus expects.
_STATUS, _ADDRESS, _COMMAND, _DATA = map(
    int, (Register.STATUS, Register.ADDRESS, Register.COMMAND, Register.DATA)
)
_BUSY, _USED, _REFUSED = map(int, (Status.BUSY, Status.USED, Status.REFUSED))


class Bus(Protocol):
    """Any way to the registers. An offset counts bytes."""

    def read(self, offset: int, /) -> int: ...

    def write(self, offset: int, value: int, /) -> object: ...


@contextmanager
def _over(link: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CheckError(f"{link}: the link has failed: {error.strerror or error}") from None


class RegisterPort(Port):
    """A driver of the registers. It waits for each command to end, so it provokes no bus error.

    A command has timed out once the hardware has been busy for `timeout` seconds, and for as many polls as
    a clear can need. The second condition keeps a slow simulation from timing out.
    """

    def __init__(self, bus: Bus, name: str, timeout: float) -> None:
        self.name = name
        self._bus = bus
        self._timeout = timeout

    def _register(self, register: Register) -> int:
        with _over(self.name):
            return self._bus.read(int(register))

    def _has(self, bit: Status) -> bool:
        return bool(self._register(Register.STATUS) & bit)

    def connect(self, design: Design) -> None:
        self._shape = shape = design.shape
        magic = self._register(Register.MAGIC)
        if magic != MAGIC:
            raise InputError(
                f"{self.name}: these are not the registers of a tcamgen design: MAGIC reads {magic:#010x}; "
                "check the address, and that the FPGA is configured"
            )
        identity = self._register(Register.SHAPE)
        if (self._register(Register.FORMAT), identity) != (COMMAND_FORMAT, shape.identity):
            raise InputError(
                f"{self.name}: the hardware was built for another design: its SHAPE is {identity:08x}, and "
                f"that of the folder is {shape.identity:08x}; build it from this folder's {design.name}.v"
            )
        with _over(self.name):
            self._wait()

    def _wait(self) -> int:
        """Returns STATUS once the hardware is not busy."""
        status = self._bus.read(_STATUS)
        if not status & _BUSY:
            return status
        deadline = time.monotonic() + self._timeout
        for _ in range(self._shape.addresses + _LEAST_POLLS):
            if not (status := self._bus.read(_STATUS)) & _BUSY:
                return status
        while time.monotonic() < deadline:
            if not (status := self._bus.read(_STATUS)) & _BUSY:
                return status
        cause = "its lookup clock has stopped" if status & Status.STOPPED else "are its results being taken?"
        raise CheckError(f"{self.name}: timed out: the hardware stays busy; {cause}")

    def _run(self, op: int, address: int, data: int = 0) -> int:
        """Returns STATUS as it is after the command."""
        write = self._bus.write
        write(_ADDRESS, address)
        if op == Op.WRITE:
            for k in range(self._shape.data_words):
                write(_DATA + 4 * k, data >> 32 * k & _WORD)
        else:
            write(_COMMAND, int(op))
        status = self._wait()
        if status & _REFUSED:
            raise CheckError(f"{self.name}: the hardware has refused a write for its address {address}")
        return status

    def send(self, commands: Sequence[Command]) -> None:
        insert = self._shape.control_addresses.get(INSERT)
        with _over(self.name):
            for op, address, data in commands:
                status = self._run(op, address, data)
                if address == insert and not status & _USED:
                    raise KeyRefused(
                        f"{self.name}: the hardware has refused a key, since its buckets are full"
                    )

    def read(self, addresses: Iterable[int]) -> dict[int, int]:
        read = self._bus.read
        words = range(self._shape.data_words)
        with _over(self.name):
            return {
                address: sum(read(_DATA + 4 * k) << 32 * k for k in words)
                for address in addresses
                if self._run(Op.READ, address) & _USED
            }

    def can_read(self) -> bool:
        return not self._has(Status.NO_READBACK)

    def swap_is_pending(self) -> bool | None:
        return self._has(Status.SWAP_PENDING) if self._has(Status.REPORTS_SWAPS) else None

    def can_hold_learning(self) -> bool:
        return self._has(Status.HOLDS_LEARNING)

    def bad_word(self) -> int | None:
        return self._register(Register.FAULT) if self._has(Status.FAULT) else None
