"""A routing daemon in small: it follows a file of route changes.

Usage: host.py FOLDER CHANGES PORT TABLE SCRATCH

Before each change, it writes that change's number to the SoC's scratch register. The simulation knows from it
which answers are right, and the next host knows where to go on.
"""

import sys
from contextlib import suppress
from pathlib import Path

from litex.tools.litex_client import RemoteClient

from tcamgen.boards import Device
from tcamgen.encodings.errors import InputError


def main(folder: str, changes: str, port: str, table: str, scratch: str) -> None:
    soc = RemoteClient(host="127.0.0.1", port=int(port))
    soc.open()
    with Device(folder, f"litex:127.0.0.1:{port}@{table}") as device:
        print(f"a host starts, and its sync takes {device.sync()} writes", flush=True)
        begun = soc.read(int(scratch, 0))
        for number, line in enumerate(Path(changes).read_text().splitlines(), 1):
            if number < begun:
                continue
            soc.write(int(scratch, 0), number)
            soc.read(int(scratch, 0))  # The write has arrived once this returns.
            prefix, *hop = line.split(",")
            if hop:
                device.add(prefix, {"port": hop[0], "mac": hop[1]})
            elif number > begun:
                device.remove(prefix)
            else:
                with suppress(InputError):  # The last host may have got as far as the journal.
                    device.remove(prefix)


if __name__ == "__main__":
    main(*sys.argv[1:])
