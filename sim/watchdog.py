"""Ends a simulation whose clock has stopped, as it does in an endless loop of Verilog.

The bench adds a byte to a file every few clocks. The process that started the simulator looks at that file
once a second, and kills the simulator if the file has not grown for too long.
"""

import os
import subprocess
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path

from tcamgen.encodings.errors import CheckError, InputError

from .tools import ToolFailed, start

HEARTBEAT = "heartbeat"  # This file is in the simulator's folder.

_VARIABLE = "TCAMGEN_STALL_SECONDS"
_SECONDS = 30
_BYTES_A_SECOND = 50_000  # A simulator loads a large design before its first clock, so that gets more time.
_KEPT_CHUNKS = 64  # A loop may print without end, so only the last chunks of the output are kept.
_CHUNK = 4096


def allowed_stall(sources: Sequence[Path]) -> int:
    """Returns the seconds for which the clock of a simulation of these files may stand still."""
    given = os.environ.get(_VARIABLE)
    if not given:
        return _SECONDS + sum(source.stat().st_size for source in sources) // _BYTES_A_SECOND
    if not (given.isascii() and given.isdecimal() and len(given) < 10 and int(given)):
        raise InputError(f"{_VARIABLE} must be a whole number of seconds from 1 up, not {given[:40]!r}")
    return int(given)


def _ends_by_itself(process: subprocess.Popen[str], heartbeat: Path, seconds: int) -> bool:
    """Counts looks, and not the time of day, so that a machine that was asleep is no stall."""
    size = 0
    quiet_looks = 0
    while quiet_looks < seconds:
        try:
            process.wait(timeout=1)
            return True
        except subprocess.TimeoutExpired:
            size_before = size
            size = heartbeat.stat().st_size
            quiet_looks = quiet_looks + 1 if size == size_before else 0
    return False


def run_watched(command: Sequence[object], folder: Path, env: Mapping[str, str], seconds: int) -> str:
    """Runs a simulator, and gives the end of what it printed."""
    heartbeat = folder / HEARTBEAT
    heartbeat.write_bytes(b"")
    chunks: deque[str] = deque(maxlen=_KEPT_CHUNKS)
    with start(command, folder, env) as process:
        stream = process.stdout
        assert stream
        reader = threading.Thread(target=chunks.extend, args=[iter(lambda: stream.read(_CHUNK), "")])
        reader.start()
        try:
            has_ended = _ends_by_itself(process, heartbeat, seconds)
        finally:
            process.kill()
            reader.join()
    if not has_ended:
        raise CheckError(
            f"the simulation made no progress for {seconds} s, and was stopped; look for an endless loop in "
            f"the Verilog, or give a slow machine more time with {_VARIABLE}"
        )
    output = "".join(chunks)
    if process.returncode:
        raise ToolFailed(Path(str(command[0])).name, output)
    return output
