"""Reaches the serial bridge of a bitstream from `tcamgen build`."""

import os
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence

from tcamgen.design.commands import COMMAND_FORMAT, Command
from tcamgen.design.design import Design
from tcamgen.encodings.errors import CheckError, InputError

from .. import protocol
from ..protocol import CHECKSUM, END, REPLY_HEAD, REQUEST_HEAD, Request
from .port import Port, WasReset

_TRIES = 10


class SerialPort(Port):
    """The host's end of the serial line. A lost or damaged frame is sent again, in smaller pieces.

    `timeout` is the silence, in seconds, after which a frame counts as lost.
    """

    def __init__(self, port: str, baud: int, timeout: float = 0.5) -> None:
        import serial

        self.name = port
        self._timeout = timeout
        self._sequence = secrets.randbits(32)
        self._token = 0
        self._room = self._budget = 0  # A frame has this many bytes of items, and fewer on a bad line.
        try:
            self._line = serial.Serial(port, baud, timeout=0.02, write_timeout=timeout + 60, exclusive=True)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else error
            raise InputError(f"{port}: cannot open this serial port: {cause}") from None

    def connect(self, design: Design) -> None:
        """Every later reply must carry the token that is claimed here, which a reset wipes."""
        self._design = design
        self._room = self._budget = protocol.buffer_bytes(design.shape) - REQUEST_HEAD - CHECKSUM
        self._token = secrets.randbits(32) | 1
        self.exchange(Request.IDENTIFY, [])
        self.exchange(Request.CLAIM, [self._token])

    def _frames(self, patience: float) -> Iterator[bytes | None]:
        """Yields the frames that come in until the line has been silent. A damaged frame is None."""
        pending = b""
        quiet_until = time.monotonic() + patience
        # This ends the wait on a device that never stops talking.
        give_up = quiet_until + 120 * self._timeout
        for now in iter(time.monotonic, None):
            if now >= give_up:
                return
            data = self._line.read(self._line.in_waiting or 1)
            if data:
                *whole, pending = (pending + data).split(bytes([END]))
                yield from map(protocol.unframe, filter(None, whole))
                quiet_until = time.monotonic() + self._timeout
            # Only an empty read shows silence, since the host may have been held up.
            elif now >= quiet_until:
                return

    def _attempt(self, request: Request, items: bytes, answer_bytes: int) -> bytes | None:
        self._sequence = (self._sequence + 1) % 2**32
        sequence = self._sequence.to_bytes(4, "big")
        data = protocol.frame(bytes([request]) + sequence + items)
        try:
            self._line.write(data)
            frames = self._frames(self._timeout + 10 * len(data) / self._line.baudrate)
            reply = next((body for body in frames if body and body.startswith(sequence)), None)
        except OSError as error:
            raise CheckError(f"{self.name}: the connection was lost: {error}") from None
        if not reply or len(reply) < REPLY_HEAD:
            return None
        version = reply[4]
        identity = int.from_bytes(reply[5:9], "big")
        token = int.from_bytes(reply[9:13], "big")
        if (version, identity) != (COMMAND_FORMAT, protocol.identity(self._design)):
            raise InputError(
                f"{self.name}: the image does not fit the board's bitstream, which was built for "
                "another design; flash this one with `tcamgen build --flash`"
            )
        if request not in (Request.IDENTIFY, Request.CLAIM) and token != self._token:
            raise WasReset(f"{self.name}: the board was reset, or another host has taken it")
        return reply[REPLY_HEAD:] if len(reply) == REPLY_HEAD + answer_bytes else None

    def exchange(self, request: Request, items: Sequence[int]) -> list[int]:
        size, answer_size = protocol.item_sizes(self._design.shape).get(request, (1, 0))
        answers: list[int] = []
        done = failures = 0
        while True:
            part = items[done : done + max(self._budget // max(size, answer_size), 1)]
            body = b"".join(item.to_bytes(size, "big") for item in part)
            reply = self._attempt(request, body, len(part) * answer_size)
            if reply is None:
                self._budget = max(self._budget // 2, 1)
                failures += 1
                if failures == _TRIES:
                    raise CheckError(
                        f"{self.name}: timed out: no valid answer in {_TRIES} tries; check that the "
                        f"board is flashed, and that it was built for {self._line.baudrate} baud"
                    )
                continue
            self._budget = min(self._budget + self._budget // 4 + 1, self._room)
            failures = 0
            answers += (
                int.from_bytes(reply[k : k + answer_size], "big")
                for k in range(0, len(reply), answer_size or 1)
            )
            done += len(part)
            if done >= len(items):
                return answers

    def send(self, commands: Sequence[Command]) -> None:
        data_start = 3 + self._design.shape.address_bits
        if commands:
            self.exchange(
                Request.WRITE, [op | address << 3 | data << data_start for op, address, data in commands]
            )

    def read(self, addresses: Iterable[int]) -> dict[int, int]:
        listed = list(addresses)
        answers = zip(listed, self.exchange(Request.READ, listed))
        return {address: answer >> 1 for address, answer in answers if answer & 1}

    def can_read(self) -> bool:
        return not self._design.shape.hardware.no_readback

    def close(self) -> None:
        self._line.close()
