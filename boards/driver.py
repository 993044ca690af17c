"""Drives a board from the host, over its serial line."""

import os
import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tcamgen.design.commands import COMMAND_FORMAT
from tcamgen.design.design import Design
from tcamgen.design.repairs import ACKNOWLEDGE
from tcamgen.design.stored.folder import StrPath, load
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.readers.queries.inputs import Batch
from tcamgen.sim.reducers import Answers
from tcamgen.sim.results import Columns, pack_queries, unpack_results
from tcamgen.sim.running import in_parts, joined
from tcamgen.sim.tools import log

from . import protocol
from .protocol import BAUD, CHECKSUM, END, REPLY_HEAD, REQUEST_HEAD, Request

_TRIES = 10
_RELOADS = 3


class _Forgotten(Exception):
    """The signal that the board no longer holds our token. It was reset, or another host took it."""


class Board:
    """A board that runs a bitstream from `tcamgen build`. Opening it loads and checks the image.

    A lost or damaged frame is sent again, in smaller pieces. A board that was reset is loaded
    again, and so is one that marks a result because of its parity.
    `timeout` is the silence, in seconds, after which a frame counts as lost.
    """

    def __init__(
        self, design: Design | StrPath, port: str, *, baud: int = BAUD, timeout: float = 0.5
    ) -> None:
        import serial

        self._design = design if isinstance(design, Design) else load(design)
        self._port = port
        self._timeout = timeout
        self._sequence = secrets.randbits(32)
        self._token = 0
        self._loaded = False
        self._room = protocol.buffer_bytes(self._design.shape) - REQUEST_HEAD - CHECKSUM
        self._budget = self._room  # A frame has this many bytes of items, and fewer on a bad line.
        try:
            self._line = serial.Serial(port, baud, timeout=0.02, write_timeout=timeout + 60, exclusive=True)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else error
            raise InputError(f"{port}: cannot open this serial port: {cause}") from None
        try:
            self._ready(Request.IDENTIFY, [])
        except BaseException:
            self.close()
            raise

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
            raise CheckError(f"{self._port}: the connection was lost: {error}") from None
        if not reply or len(reply) < REPLY_HEAD:
            return None
        version = reply[4]
        identity = int.from_bytes(reply[5:9], "big")
        token = int.from_bytes(reply[9:13], "big")
        if (version, identity) != (COMMAND_FORMAT, protocol.identity(self._design)):
            raise InputError(
                f"{self._port}: the image does not fit the board's bitstream, which was built for "
                "another design; flash this one with `tcamgen build --flash`"
            )
        if request not in (Request.IDENTIFY, Request.CLAIM) and token != self._token:
            raise _Forgotten
        return reply[REPLY_HEAD:] if len(reply) == REPLY_HEAD + answer_bytes else None

    def _exchange(self, request: Request, items: Sequence[int]) -> list[int]:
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
                        f"{self._port}: timed out: no valid answer in {_TRIES} tries; check that the "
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

    def _check_load(self) -> None:
        written = self._design.entries
        addresses = self._design.readable
        answers = zip(addresses, self._exchange(Request.READ, addresses))
        held = {address: answer >> 1 for address, answer in answers if answer & 1}
        if self._design.shape.hardware.learns:  # Such a table chooses the slots itself.
            if sorted(held.values()) != sorted(written.values()):
                raise CheckError(f"{self._port}: the table does not hold the entries that were inserted")
            return
        for address in addresses:
            if held.get(address) != written.get(address):
                raise CheckError(f"{self._port}: address {address} does not hold what was written")

    def _load(self) -> None:
        """Every later reply must carry the token claimed here, which a reset wipes."""
        shape = self._design.shape
        self._token = secrets.randbits(32) | 1
        self._exchange(Request.IDENTIFY, [])
        self._exchange(Request.CLAIM, [self._token])
        commands = self._design.commands() + ([ACKNOWLEDGE] if shape.hardware.parity else [])
        if commands:
            packed = [op | address << 3 | data << (3 + shape.address_bits) for op, address, data in commands]
            self._exchange(Request.WRITE, packed)
        if commands and not shape.hardware.no_readback:
            self._check_load()
        self._loaded = True

    def _ready(self, request: Request, items: Sequence[int]) -> list[int]:
        for _ in range(_RELOADS):
            try:
                if not self._loaded:
                    self._load()
                return self._exchange(request, items)
            except _Forgotten:
                self._loaded = False
        raise CheckError(f"{self._port}: the board keeps being reset; check its power")

    def answer(self, batch: Batch) -> Answers:
        """Answers a batch as the golden model does. It is for tcamgen's own packages."""
        shape = self._design.shape
        queries = pack_queries(shape, batch)
        for _ in range(_RELOADS):
            answers = unpack_results(shape, self._ready(Request.QUERY, queries))
            if not np.any(answers.get("error", False)):
                return answers
            log.warning("%s: the board has read a bad word, so its image is loaded again", self._port)
            self._loaded = False
        raise CheckError(f"{self._port}: the board's memories keep failing their parity check")

    def run(self, inputs: Any) -> Columns:
        """Works as `tcamgen.sim.run`, on the board."""
        return joined(in_parts(self._design, inputs, self.answer))

    def predict(self, inputs: Any) -> np.ndarray:
        """Returns, for each input, a model's class or value, a rule's action or number, or a core's row."""
        columns = self.run(inputs)
        shape = self._design.shape
        if shape.sums:
            predictions = [values for name, values in columns.items() if name.startswith("prediction")]
            return np.array(predictions[0]) if len(predictions) == 1 else np.array(predictions).T
        names = ("action" if shape.payload_bits else "rule", "row", "hit")
        return np.array(next(columns[name] for name in names if name in columns), dtype=object)

    def _counts(self, *, clear: bool) -> list[int]:
        shape = self._design.shape
        if not shape.hardware.counters:
            raise InputError("this design has no counters; compile it with --counters")
        flag = clear << shape.result_bits["first"]
        return self._ready(Request.COUNT, [row | flag for row in range(shape.rows)])

    def hits(self) -> list[int]:
        """Returns how often each row has been the first match. The design must have counters."""
        return self._counts(clear=False)

    def clear_hits(self) -> None:
        """Starts every count again from 0."""
        self._counts(clear=True)

    def close(self) -> None:
        self._line.close()

    def __enter__(self) -> "Board":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()
