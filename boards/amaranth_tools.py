"""Sets up the tools that Amaranth calls."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_CHOICE = "AMARANTH_USE_YOSYS"


@contextmanager
def builtin_yosys() -> Iterator[None]:
    """Makes Amaranth use the Yosys that is installed with it. Only this variable can tell it so."""
    before = os.environ.get(_CHOICE)
    os.environ[_CHOICE] = "builtin"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_CHOICE, None)
        else:
            os.environ[_CHOICE] = before


def with_options(platform: Any, **options: object) -> Any:
    """Returns a new platform for the same board, whose tool scripts get these options.

    They are added below the board's own class, since one board passes its keywords on twice.
    """
    from amaranth.build.plat import TemplatedPlatform

    class WithOptions(TemplatedPlatform):
        def toolchain_prepare(self, fragment: Any, name: str, **more: object) -> Any:
            return super().toolchain_prepare(fragment, name, **options | more)

    board = type(platform)
    return type(board.__name__, (board, WithOptions), {})()
