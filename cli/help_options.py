"""Gives a command two helps: `--help` with the options that most people need, and `--help-all`."""

import argparse
from typing import Any

_HARDWARE = ("--output-dir", "--fit", "--inputs", "--states", "--storage", "--bus", "--name")
# A command that is not listed here has few options, and both helps show them all.
_COMMON = {
    "core": ("--rows", "--cells", "--compare", "--payload-bits", "--words", *_HARDWARE),
    "compile": (*_HARDWARE, "--clocks", "--features", "--max-rules", "--max-trees", "--max-leaves"),
}
_USAGES = {"core": "--rows R (--cells N | --compare LIST) -o DIR", "compile": "SOURCE -o DIR"}


def _short_help(parser: argparse.ArgumentParser, command: str) -> str:
    """Lists the common options under one heading, so that they fit one screen."""
    shown = {"--help-all", *_COMMON[command]}
    formatter = parser._get_formatter()
    formatter.add_usage(f"%(prog)s {_USAGES[command]} [options]", [], [])
    formatter.add_text(parser.description)
    formatter.start_section("common options")
    formatter.add_arguments(
        a for a in parser._actions if shown & set(a.option_strings) or not a.option_strings
    )
    formatter.end_section()
    formatter.add_text(parser.epilog)
    return formatter.format_help()


def add_helps(parser: argparse.ArgumentParser, command: str) -> None:
    class Help(argparse.Action):
        def __call__(self, *details: Any, **more: Any) -> None:
            is_short = "--help" in self.option_strings and command in _COMMON
            print(_short_help(parser, command) if is_short else parser.format_help(), end="")
            parser.exit()

    quiet: dict[str, Any] = {"action": Help, "nargs": 0, "default": argparse.SUPPRESS}
    parser.add_argument("-h", "--help", help="show the common options", **quiet)
    parser.add_argument("--help-all", help="show all options", **quiet)
