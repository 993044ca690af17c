"""Defines the two errors that tcamgen raises."""

from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ["CheckError", "InputError"]


class InputError(ValueError):
    """An error in a file or an argument. The command line exits with status 2."""


class CheckError(RuntimeError):
    """A failure of a check, a tool or a device. The command line exits with status 1."""


@contextmanager
def about(place: object, only: type[Exception] = Exception) -> Iterator[None]:
    """Puts the file or the place in front of an error's message."""
    try:
        yield
    except (InputError, OSError) as error:
        if not isinstance(error, only):
            raise
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"{place}: {cause}") from None
