"""Puts an engine behind a serial line."""

from typing import Any

from amaranth import Cat, Const, Elaboratable, Module, Signal, Value
from amaranth.back.verilog import convert
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import COMMAND_FORMAT, Op
from tcamgen.design.design import Design
from tcamgen.hdl.streams import drive_ready

from .amaranth_tools import builtin_yosys
from .instance import VerilogEngine
from .protocol import REPLY_HEAD, REQUEST_HEAD, Request, buffer_bytes, identity, item_sizes
from .uart import Receiver, Sender, Uart

_TYPICAL_DIVISOR = 104  # This makes 115,200 baud from 12 MHz.


class SerialEngine(wiring.Component):
    """An engine behind a serial line. It takes a whole request, checks it, and answers its items in turn.

    `rx` and `tx` are the two wires of the serial line. The states are:

    idle           It waits for a whole frame.
    fetch, shift   It moves the head of the request, or one item, into `box`.
    act            It offers the item to the engine. After the head, it sends the head of the reply instead.
    wait           It waits for the engine's answer.
    send           It sends `box`.
    next           It starts on the next item.
    finish         It ends the reply, and frees the receiver.
    """

    def __init__(self, design: Design, engine: VerilogEngine, divisor: int) -> None:
        self._design = design.with_hardware(tag_bits=0)
        self._engine = engine
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shape = self._design.shape
        sizes = item_sizes(shape)
        m.submodules.engine = engine = self._engine
        m.submodules.uart = uart = Uart(self._divisor)
        m.submodules.receiver = receiver = Receiver(buffer_bytes(shape))
        m.submodules.sender = sender = Sender()
        wiring.connect(m, uart.received, receiver.received)
        wiring.connect(m, sender.send, uart.send)

        # Numbers are big-endian: bytes enter the box at its bottom and leave at its top. An item has been
        # taken by the time its answer comes, so one register serves both.
        longest_in = max(REQUEST_HEAD, *(size for size, _ in sizes.values()))
        longest_out = max(REPLY_HEAD, *(size for _, size in sizes.values()))
        box = Signal(8 * max(longest_in, longest_out), reset_less=True)
        shifted = Cat(receiver.data, box)
        wanted = Signal(range(longest_in + 1))
        unsent = Signal(range(longest_out + 1))
        request = Signal(8)
        started = Signal()
        token = Signal(32)
        at = receiver.address
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            sender.body.payload.eq(box[8 * (longest_out - 1) :]),
            engine.query.p.data.eq(box),
        ]
        drive_ready(m, engine.result, Const(1))
        if Request.COUNT in sizes:
            m.d.comb += engine.counter.payload.eq(box)
        if shape.programmable:
            command = engine.command
            m.d.comb += command.payload.eq(box)
            with m.If(request == Request.READ):
                m.d.comb += [command.p.op.eq(Op.READ), command.p.address.eq(box)]

        def reply(value: Value, size: int) -> None:
            m.d.sync += [box.eq(value << 8 * (longest_out - size)), unsent.eq(size)]
            m.next = "send"

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [at.eq(0), wanted.eq(REQUEST_HEAD), started.eq(0)]
                with m.If(receiver.full):
                    m.next = "fetch"
            with m.State("fetch"):
                m.next = "shift"
                with m.If(wanted == 0):
                    m.next = "act"
                with m.Elif(at == receiver.length):
                    m.next = "finish"
            with m.State("shift"):
                m.d.sync += [box.eq(shifted), at.eq(at + 1), wanted.eq(wanted - 1)]
                m.next = "fetch"
            with m.State("act"):
                with m.If(~started):
                    m.d.sync += [started.eq(1), request.eq(box[32:40])]
                    head = Cat(token, Const(identity(self._design), 32), Const(COMMAND_FORMAT, 8), box[:32])
                    reply(head, REPLY_HEAD)
                with m.Elif(request == Request.CLAIM):
                    m.d.sync += token.eq(box)
                    m.next = "next"
                with m.Elif(request == Request.QUERY):
                    m.d.comb += engine.query.valid.eq(1)
                    with m.If(engine.query.ready):
                        m.next = "wait"
                if Request.COUNT in sizes:
                    with m.Elif(request == Request.COUNT):
                        m.d.comb += engine.counter.valid.eq(1)
                        with m.If(engine.counter.ready):
                            m.next = "wait"
                if shape.programmable:
                    with m.Else():
                        m.d.comb += command.valid.eq(1)
                        with m.If(command.ready):
                            m.next = "wait"
            with m.State("wait"):
                with m.If(engine.result.valid):
                    reply(engine.result.payload.as_value(), sizes[Request.QUERY][1])
                for kind, name in ((Request.READ, "readback"), (Request.COUNT, "hits")):
                    if kind in sizes:
                        answer = getattr(engine, name)
                        with m.Elif((request == kind) & answer.valid):
                            reply(answer.payload.as_value(), sizes[kind][1])
                if shape.programmable:
                    with m.Elif((request == Request.WRITE) & command.ready):
                        m.next = "next"
            with m.State("send"):
                m.d.comb += sender.body.valid.eq(1)
                with m.If(sender.body.ready):
                    m.d.sync += [box.eq(shifted), unsent.eq(unsent - 1)]
                    with m.If(unsent == 1):
                        m.next = "next"
            with m.State("next"):
                m.next = "finish"
                for kind, (size, _) in sizes.items():
                    with m.If(request == kind):
                        m.d.sync += wanted.eq(size)
                        m.next = "fetch"
            with m.State("finish"):
                m.d.comb += [sender.finish.eq(1), receiver.release.eq(sender.finished)]
                with m.If(sender.finished):
                    m.next = "idle"
        return m


def bridged_verilog(design: Design, verilog: str, top: str) -> str:
    """Returns a design's Verilog with a serial bridge around it, for measuring the two together."""
    bridge = SerialEngine(design, VerilogEngine(design, verilog, design.name), _TYPICAL_DIVISOR)
    with builtin_yosys():
        return verilog + str(convert(bridge, name=top, emit_src=False))


class BoardTop(Elaboratable):
    """The top module of a board, which connects a SerialEngine to the first UART."""

    def __init__(self, serial: SerialEngine) -> None:
        self._serial = serial

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins = platform.request("uart", min(n for name, n in platform.resources if name == "uart"), dir="-")
        m.submodules.serial = serial = self._serial
        m.submodules.rx = rx = io.Buffer("i", pins.rx)
        m.submodules.tx = tx = io.Buffer("o", pins.tx)
        m.d.comb += [serial.rx.eq(rx.i), tx.o.eq(serial.tx)]
        if ("esp32", 0) in platform.resources:
            # With gpio0 low, a ULX3S's ESP32 can restart the board and reload the FPGA.
            m.submodules.esp32_gpio0 = gpio0 = io.Buffer("o", platform.request("esp32", 0, dir="-").gpio0)
            m.d.comb += gpio0.o.eq(1)
        return m
