"""Loads a board over its serial line, and sends it queries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.stored.folder import StrPath, load
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.readers.queries.inputs import Batch
from tcamgen.sim.reducers import Answers
from tcamgen.sim.results import Columns, pack_queries, unpack_results
from tcamgen.sim.running import in_parts, joined
from tcamgen.sim.tools import log

from .hosting.port import WasReset
from .hosting.serial_port import SerialPort
from .hosting.syncing import reload
from .protocol import BAUD, Request

_RELOADS = 3


class Board:
    """A board that runs a bitstream from `tcamgen build`. Opening it loads and checks the image.

    A board that was reset is loaded again, and so is one that marks a result because of its parity.
    `timeout` is the silence, in seconds, after which a frame counts as lost.
    """

    def __init__(
        self, design: Design | StrPath, port: str, *, baud: int = BAUD, timeout: float = 0.5
    ) -> None:
        self._design = design if isinstance(design, Design) else load(design)
        self._port = SerialPort(port, baud, timeout)
        self._loaded = False
        try:
            self._ready(Request.IDENTIFY, [])
        except BaseException:
            self.close()
            raise

    def _load(self) -> None:
        self._port.connect(self._design)
        if self._design.shape.programmable:
            reload(self._port, self._design)
        self._loaded = True

    def _ready(self, request: Request, items: Sequence[int]) -> list[int]:
        for _ in range(_RELOADS):
            try:
                if not self._loaded:
                    self._load()
                return self._port.exchange(request, items)
            except WasReset:
                self._loaded = False
        raise CheckError(f"{self._port.name}: the board keeps being reset; check its power")

    def answer(self, batch: Batch) -> Answers:
        """Answers a batch as the golden model does. It is for tcamgen's own packages."""
        shape = self._design.shape
        queries = pack_queries(shape, batch)
        for _ in range(_RELOADS):
            answers = unpack_results(shape, self._ready(Request.QUERY, queries))
            if not np.any(answers.get("error", False)):
                return answers
            log.warning("%s: the board has read a bad word, so its image is loaded again", self._port.name)
            self._loaded = False
        raise CheckError(f"{self._port.name}: the board's memories keep failing their parity check")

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
        if shape.action_parts:
            parts = [part.name for part in shape.action_parts]
            found = zip(*(columns[name] for name in parts))
            return np.array(
                [None if None in each else dict(zip(parts, each)) for each in found], dtype=object
            )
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
        self._port.close()

    def __enter__(self) -> "Board":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()
