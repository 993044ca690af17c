"""Brings hardware in step with a design: it reads what is there, mends that, and reads it again."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tcamgen.compiler.backend import Mending
from tcamgen.compiler.backends import backend_of
from tcamgen.compiler.indexed.updates import abort_swap
from tcamgen.design.changes import Change
from tcamgen.design.commands import Command, Op, is_reload
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT, PAUSE
from tcamgen.design.indexed.keys.learning import HOLD
from tcamgen.design.repairs import ACKNOWLEDGE, repair
from tcamgen.encodings.errors import CheckError, InputError

from .port import KeyRefused, Port

log = logging.getLogger("tcamgen")

_Recorder = Callable[[Change], Design]  # It writes a change to the journal, and returns the design after it.


class Synced(NamedTuple):
    writes: int
    words: dict[int, int]  # These were read back last.


def _wrong_addresses(design: Design, words: dict[int, int]) -> list[int]:
    return backend_of(design.shape.hardware).wrong_addresses(design, words)


def _checked_words(port: Port, design: Design) -> dict[int, int]:
    if not port.can_read():
        return {}
    words = port.read(design.readable)
    wrong = _wrong_addresses(design, words)
    if wrong:
        raise CheckError(f"{port.name}: address {wrong[0]} does not hold what was written")
    return words


def _hold_learning(port: Port, design: Design, is_held: bool) -> None:
    """A flood of keys could otherwise take the slots that the image needs."""
    if port.can_hold_learning():
        port.send([Command(Op.WRITE, design.shape.control_addresses[PAUSE], HOLD | is_held)])


def reload(port: Port, design: Design) -> Synced:
    """Clears the hardware, loads the image, and checks it."""
    commands = design.commands()
    _hold_learning(port, design, True)
    port.send(commands + [ACKNOWLEDGE] * design.shape.hardware.parity)
    _hold_learning(port, design, False)
    return Synced(len(commands), _checked_words(port, design))


def _warn_of_reload(port: Port, design: Design, reason: str) -> None:
    if not design.shape.hardware.swaps:
        log.warning("%s: hold queries back: only a reload will do, since %s", port.name, reason)


def differences(port: Port, design: Design) -> list[int]:
    """Returns the addresses that differ, and sends nothing but reads."""
    port.connect(design)
    if not port.can_read():
        raise InputError(f"{port.name}: this hardware cannot be checked, since it has --no-readback")
    if port.swap_is_pending():
        log.warning("%s: a reload was cut short, so the table in use cannot be read", port.name)
        return [design.shape.control_addresses[COMMIT]]
    return _wrong_addresses(design, port.read(design.readable))


def _plan(port: Port, design: Design, words: dict[int, int], edit: Sequence[Command]) -> Mending:
    hardware = design.shape.hardware
    if hardware.swaps and port.swap_is_pending() is None and _wrong_addresses(design, words):
        return Mending(design.commands())  # These may be the words of the spare copy.
    return backend_of(hardware).mend(design, words, edit)


def _finish_what_was_begun(port: Port, design: Design) -> None:
    """A host may have died just before the last command of a reload. These commands change no word."""
    if design.shape.hardware.swaps and port.swap_is_pending() is None:
        port.send([Command(Op.WRITE, design.shape.control_addresses[COMMIT], 1)])
    _hold_learning(port, design, False)


def _mend(port: Port, design: Design, edit: Sequence[Command], record: _Recorder) -> Synced:
    words = port.read(design.readable)
    plan = _plan(port, design, words, edit)
    if is_reload(plan.commands):
        if plan.stops_lookups:
            reason = "no edit leads from what the hardware holds to this table"
            _warn_of_reload(port, design, reason if words else "the hardware is empty")
        return reload(port, design)
    if plan.stops_lookups:
        log.warning(
            "%s: hold queries back: these %d writes only work together", port.name, len(plan.commands)
        )
    if plan.record:
        design = record(plan.record)
    port.send(plan.commands)
    _finish_what_was_begun(port, design)
    return Synced(len(plan.commands), _checked_words(port, design) if plan.commands else words)


def _repaired(port: Port, design: Design, synced: Synced) -> Synced:
    """A word can fail its parity check, and still be read back as it should be."""
    address = port.bad_word()
    if address is None:
        return synced
    if design.shape.hardware.learns:
        _warn_of_reload(port, design, "a table that learns has a bad word")
        again = reload(port, design)
        return again._replace(writes=synced.writes + again.writes)
    commands = repair(design, synced.words, address)
    port.send(commands)
    return synced._replace(writes=synced.writes + len(commands))


def bring_in_step(port: Port, design: Design, edit: Sequence[Command], record: _Recorder) -> Synced:
    """Makes the hardware hold the design's table.

    `edit` has the commands of the last edit of this design. The hardware may have received some of them.
    """
    port.connect(design)
    if not port.can_read():
        _warn_of_reload(port, design, "this hardware cannot be read back")
        return reload(port, design)
    aborts = abort_swap(design) if port.swap_is_pending() else []
    port.send(aborts)
    try:
        synced = _mend(port, design, edit, record)
    except KeyRefused:
        _warn_of_reload(port, design, "learned keys fill the buckets of a key of the image")
        synced = reload(port, design)
    return _repaired(port, design, synced._replace(writes=synced.writes + len(aborts)))
