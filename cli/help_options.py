"""Gives a command two helps: `--help` with the options that most people need, and `--help-all`."""

import argparse
from typing import Any

_HARDWARE = ("--output-dir", "--fit", "--storage", "--bus", "--name", "--latency")
# A command that is not listed here has few options, and both helps show them all.
_COMMON = {
    "core": ("--rows", "--cells", "--compare", "--payload-bits", "--words", *_HARDWARE),
    "compile": (*_HARDWARE, "--clocks", "--features", "--max-rules", "--max-trees", "--max-leaves"),
}


def add_helps(parser: argparse.ArgumentParser, command: str) -> None:
    class Help(argparse.Action):
        def __call__(self, *details: Any, **more: Any) -> None:
            if "--help" in self.option_strings and command in _COMMON:
                shown = {"--help", "--help-all", *_COMMON[command]}
                for action in parser._actions:
                    if action.option_strings and not shown & set(action.option_strings):
                        action.help = argparse.SUPPRESS
            parser.print_help()
            parser.exit()

    quiet: dict[str, Any] = {"action": Help, "nargs": 0, "default": argparse.SUPPRESS}
    parser.add_argument("-h", "--help", help="show the common options", **quiet)
    parser.add_argument("--help-all", help="show all options", **quiet)
