"""Runs a command, and turns its errors into one message and an exit status."""

import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from tcamgen.encodings.errors import CheckError, InputError

from .parser import make_parser

log = logging.getLogger("tcamgen")

# Python searches for cycles after this many new objects. A large table has millions that all stay alive, and
# at Python's own rate those searches take a quarter of the time.
_COLLECTION_THRESHOLD = 100_000


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        text = record.getMessage()  # Users' text must not steer the terminal.
        return f"tcamgen: {level}" + "".join(
            c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text
        )


def _run(arguments: Sequence[str] | None) -> int:
    options = make_parser().parse_args(arguments)
    module, function = options.handler
    try:
        getattr(import_module(module, __package__), function)(options)
        sys.stdout.flush()
    except (InputError, CheckError) as error:
        log.error("%s", error)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # This happens under `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        log.error("%s: %s", error.filename or "standard output", error.strerror or error)
        return 2
    except MemoryError:
        log.error("out of memory; if `ulimit -v` sets a limit, lift it")
        return 1
    except KeyboardInterrupt:
        log.error("interrupted")
        return 128 + signal.SIGINT
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 for success, 1 for a failed check, and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    handler = logging.StreamHandler()
    level = log.level
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    thresholds = gc.get_threshold()
    gc.set_threshold(_COLLECTION_THRESHOLD)
    try:
        return _run(arguments)
    finally:
        gc.set_threshold(*thresholds)
        log.removeHandler(handler)
        log.setLevel(level)
