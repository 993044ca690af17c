"""Shows the progress of long steps, if the output is a terminal."""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_PATIENCE = 1  # Nothing is shown during this many seconds.


def _is_watched() -> bool:
    return sys.stderr.isatty() and logging.getLogger("tcamgen").isEnabledFor(logging.INFO)


def counted(items: Sequence[T], task: str) -> Iterable[T]:
    if not _is_watched():
        return items
    from tqdm import tqdm

    return tqdm(items, task, leave=False, delay=_PATIENCE)


@contextmanager
def ticking(task: str) -> Iterator[None]:
    """Counts the seconds of a step that cannot tell how far it is."""
    if not _is_watched():
        yield
        return
    from tqdm import tqdm

    done = threading.Event()
    with tqdm(desc=task, bar_format="{desc}  {elapsed}", leave=False, delay=_PATIENCE, miniters=0) as bar:

        def tick() -> None:
            while not done.wait(0.5):
                bar.update(0)

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
