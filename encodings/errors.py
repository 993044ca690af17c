"""The two ways in which tcamgen says no."""

__all__ = ["CheckError", "InputError"]


class InputError(ValueError):
    """A file or an argument cannot be used. The command line exits with status 2."""


class CheckError(RuntimeError):
    """A check, a tool or a device failed. The command line exits with status 1."""
