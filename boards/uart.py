"""Builds a UART for 8N1, and the SLIP frames with a CRC-32 that travel over it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .protocol import CHECKSUM, END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, REQUEST_HEAD


class Uart(wiring.Component):
    """A UART that takes `divisor` clocks for each bit. A byte with no stop bit is lost."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({
            "rx": In(1, init=1),  # This is the wire from the host. It need not be synchronous.
            "tx": Out(1, init=1),  # This is the wire to the host.
            "received": Out(stream.Signature(8, always_ready=True)),  # Each byte is valid for one clock.
            "send": In(stream.Signature(8)),  # These are the bytes to send.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)
        timer = Signal(range(self._divisor))
        left = Signal(range(11))
        byte = self.received.payload
        m.d.sync += [timer.eq(timer - 1), self.received.valid.eq(0)]
        with m.If(left == 0):
            m.d.sync += [timer.eq(self._divisor // 2 - 1), left.eq(Mux(line, 0, 10))]
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), left.eq(left - 1)]
            with m.If((left == 10) & line):  # This is a glitch, and not a start bit.
                m.d.sync += left.eq(0)
            with m.If(left == 1):
                m.d.sync += self.received.valid.eq(line)
            with m.Else():
                m.d.sync += byte.eq(Cat(byte[1:], line))

        pace = Signal(range(self._divisor))
        unsent = Signal(range(11))
        bits = Signal(9, init=511)
        m.d.comb += [self.tx.eq(bits[0]), self.send.ready.eq(unsent == 0)]
        m.d.sync += pace.eq(pace - 1)
        with m.If(self.send.ready & self.send.valid):
            m.d.sync += [bits.eq(self.send.payload << 1), unsent.eq(10), pace.eq(self._divisor - 1)]
        with m.Elif(~self.send.ready & (pace == 0)):
            m.d.sync += [bits.eq(Cat(bits[1:], Const(1))), unsent.eq(unsent - 1), pace.eq(self._divisor - 1)]
        return m


class Receiver(wiring.Component):
    """A buffer that receives one frame. Other frames are lost while it is `full`."""

    def __init__(self, size: int) -> None:
        self._size = size
        super().__init__({
            "received": In(stream.Signature(8, always_ready=True)),  # These are the bytes from the UART.
            "full": Out(1),  # A whole frame with a correct checksum is stored.
            "length": Out(range(size)),  # The frame has this many bytes, without its checksum.
            "release": In(1),  # The frame is no longer needed.
            "address": In(range(size)),  # This selects one byte of the frame.
            "data": Out(8),  # This is that byte, one clock later.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte = self.received.payload
        valid = self.received.valid
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        m.submodules.buffer = buffer = Memory(shape=8, depth=self._size, init=[])
        write = buffer.write_port()
        read = buffer.read_port()
        count = Signal(range(self._size + 1))
        escaped = Signal()
        spoilt = Signal()
        plain = Mux(escaped, Mux(byte == ESCAPED_END, END, ESCAPE), byte)
        m.d.comb += [write.addr.eq(count), write.data.eq(plain), crc.data.eq(plain)]
        m.d.comb += [read.addr.eq(self.address), read.en.eq(self.full), self.data.eq(read.data)]
        with m.If(self.release):
            m.d.sync += self.full.eq(0)
        with m.If(valid & (byte == END)):
            m.d.comb += crc.start.eq(1)
            m.d.sync += [count.eq(0), escaped.eq(0), spoilt.eq(0)]
            with m.If(crc.match_detected & ~spoilt & (count >= REQUEST_HEAD + CHECKSUM)):
                m.d.sync += [self.full.eq(1), self.length.eq(count - CHECKSUM)]
        with m.Elif(valid & (self.full | (count == self._size))):
            m.d.sync += spoilt.eq(1)
        with m.Elif(valid):
            m.d.sync += escaped.eq(byte == ESCAPE)
            with m.If(byte != ESCAPE):
                m.d.comb += [write.en.eq(1), crc.valid.eq(1)]
                m.d.sync += count.eq(count + 1)
        return m


class Sender(wiring.Component):
    """A sender that puts the bytes of `body` into a frame."""

    def __init__(self) -> None:
        super().__init__({
            "body": In(stream.Signature(8)),  # These are the bytes of the frame's body.
            "finish": In(1),  # The checksum and the end are to follow. It must be held until `finished`.
            "finished": Out(1),  # The frame's last byte is taken in this clock.
            "send": Out(stream.Signature(8)),  # These are the bytes for the UART.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        send = self.send
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        opened = Signal()
        escaped = Signal()
        trailer = Signal(range(CHECKSUM + 1))
        byte = Mux(self.finish, crc.crc.word_select(trailer[:2], 8), self.body.payload)
        special = (byte == END) | (byte == ESCAPE)
        m.d.comb += [send.valid.eq(self.body.valid | self.finish), crc.data.eq(self.body.payload)]
        sent = send.valid & send.ready
        with m.If(~opened | (trailer == CHECKSUM)):
            m.d.comb += [send.payload.eq(END), crc.start.eq(1), self.finished.eq(sent & opened)]
            with m.If(sent):
                m.d.sync += [opened.eq(~opened), trailer.eq(0)]
        with m.Elif(special & ~escaped):
            m.d.comb += send.payload.eq(ESCAPE)
            m.d.sync += escaped.eq(sent)
        with m.Else():
            m.d.comb += send.payload.eq(Mux(special, Mux(byte == END, ESCAPED_END, ESCAPED_ESCAPE), byte))
            with m.If(sent):
                m.d.comb += [self.body.ready.eq(1), crc.valid.eq(~self.finish)]
                m.d.sync += [escaped.eq(0), trailer.eq(trailer + self.finish)]
        return m
