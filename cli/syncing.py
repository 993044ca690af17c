"""Runs the command `sync`."""

from argparse import Namespace

from tcamgen.boards import Device
from tcamgen.boards.hosting.links import is_serial
from tcamgen.compiler.no_effect import warn_of_no_effect
from tcamgen.design.indexed.index import counted
from tcamgen.encodings.errors import CheckError

from .parser import BAUD

_MOST_LISTED = 20


def sync_command(options: Namespace) -> None:
    if options.baud != BAUD and not is_serial(options.on):
        warn_of_no_effect("--baud", "it is for a board, and --on names no serial port")
    with Device(options.folder, options.on, baud=options.baud) as device:
        if not options.check:
            print(f"{counted(device.sync(), 'write')}; the hardware holds the folder's table")
            return
        wrong = device.check()
    if wrong:
        more = f" and {len(wrong) - _MOST_LISTED:,} more" if wrong[_MOST_LISTED:] else ""
        print("addresses that differ:", ", ".join(map(str, wrong[:_MOST_LISTED])) + more)
        raise CheckError(f"{options.on}: the hardware does not hold the table of {options.folder}")
    print("the hardware holds the folder's table")
