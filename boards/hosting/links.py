"""Opens the link that a text such as `mmap:/dev/uio0` names."""

import mmap
import os
import re
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from tcamgen.design.shape import Shape
from tcamgen.encodings.errors import InputError, about
from tcamgen.hdl.buses.register_map import Register

from .port import Port
from .registers import RegisterPort
from .serial_port import SerialPort

_NUMBER = r"0x[0-9a-f_]*[0-9a-f]|[0-9]+"
_FORMS = "mmap:FILE[@OFFSET], litex:HOST:PORT@ADDRESS or a serial port"


def _aligned(text: str) -> int:
    number = int(text.replace("_", ""), 16 if text[1:2] in ("x", "X") else 10)
    if number % 4 or number >> 63:
        raise InputError(f"the registers cannot lie at {text}; it must be a multiple of 4, below 2^63")
    return number


class MappedBus:
    """Registers in a file that can be mapped, such as a UIO device, a BAR of PCIe, or /dev/mem."""

    def __init__(self, path: str, offset: int, size: int) -> None:
        skipped = offset % mmap.ALLOCATIONGRANULARITY
        descriptor = os.open(path, os.O_RDWR | os.O_SYNC)
        try:
            self._map = mmap.mmap(descriptor, skipped + size, offset=offset - skipped)
        except ValueError:
            raise InputError(f"the file ends before the {size} bytes of the registers do") from None
        finally:
            os.close(descriptor)
        # An item of this view is read or written by one access of 32 bits, as the registers need it.
        self._words = memoryview(self._map)[skipped:].cast("I")

    def read(self, offset: int) -> int:
        return self._words[offset // 4]

    def write(self, offset: int, value: int) -> None:
        self._words[offset // 4] = value

    def close(self) -> None:
        self._words.release()
        self._map.close()


class LiteXBus:
    """Registers behind a `litex_server`, which LiteX's own client reaches."""

    def __init__(self, host: str, port: int, address: int, timeout: float) -> None:
        try:
            from litex.tools.litex_client import RemoteClient
        except ImportError:
            raise InputError("this link needs LiteX; install tcamgen's `litex` extra") from None

        class Client(RemoteClient):
            def receive_packet(self, *arguments: Any) -> Any:
                """LiteX would turn a missing reply into the value 0, which also means `not busy`."""
                packet = super().receive_packet(*arguments)
                if not packet:
                    raise TimeoutError("litex_server does not answer")
                return packet

        self._address = address
        self._client = Client(host=host, port=port)
        try:
            self._client.open()
        except AttributeError:
            raise InputError("over PCIe, LiteX needs the SoC's csr.csv in the current folder") from None
        self._client.socket.settimeout(timeout)
        # Otherwise a read that follows a write waits for the acknowledgement of that write.
        self._client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, offset: int) -> int:
        return int(self._client.read(self._address + offset))

    def write(self, offset: int, value: int) -> None:
        self._client.write(self._address + offset, value)

    def close(self) -> None:
        self._client.close()


def _open_bus(link: str, shape: Shape, timeout: float) -> MappedBus | LiteXBus:
    mapped = re.fullmatch(rf"mmap:(.+?)(?:@({_NUMBER}))?", link, re.IGNORECASE)
    remote = re.fullmatch(rf"litex:([\w.-]+):([0-9]{{1,5}})@({_NUMBER})", link, re.IGNORECASE)
    if mapped:
        return MappedBus(mapped[1], _aligned(mapped[2] or "0"), Register.DATA + 4 * shape.data_words)
    if remote and int(remote[2]) < 2**16 and _aligned(remote[3]) < 2**32:
        return LiteXBus(remote[1], int(remote[2]), _aligned(remote[3]), timeout)
    raise InputError(f"a link is {_FORMS}, as in litex:localhost:1234@0x30000000")


def is_serial(link: str) -> bool:
    return not link.lower().startswith(("mmap:", "litex:"))


@contextmanager
def opened(link: str, shape: Shape, *, baud: int, timeout: float) -> Iterator[Port]:
    if is_serial(link):
        with closing(SerialPort(link, baud)) as port:
            yield port
        return
    with about(link):
        bus = _open_bus(link, shape, timeout)
    with closing(bus):
        yield RegisterPort(bus, link, timeout)
