"""Tests a query against all sets of categories. design/indexed/forests/sets.py has the layout."""

from amaranth import Value

from tcamgen.design.indexed.forests.sets import SET_BEATS, Sets

from ...pipeline import Staged, Taps
from ..banks import Banks, parts_of
from .buffers import Buffers, Turns
from .compact_feed import Beats, CompactFeeder
from .feed import count_beats


class SetTester:
    """The logic that tests a query against all sets of categories.

    It runs the beats of the sets after those of the features. `live` is at the stage of beat 0.

    stage   0          2                  3         4         6
            the beat   its feature's code  the row  the RAM   the answers
    """

    def __init__(self, banks: Banks, sets: Sets, feeder: CompactFeeder, live: Staged) -> None:
        self._banks = banks
        self._sets = sets
        self._live = Taps(banks.pipe, live, "live")
        self._words: dict[str, Value] = {}
        pipe = banks.pipe
        start = feeder.beats.last
        number, flags = count_beats(pipe, sets.beats, start.value)
        numbers = Taps(pipe, Staged(number, live.stage), "set_beat", reset=True)
        word = banks.read(SET_BEATS, numbers.at(live.stage), self._live)
        beat = parts_of(banks.shape.banks[SET_BEATS], word.value)

        filled = Turns(pipe, start.value, 2).buffer[0]
        buffer = Staged(pipe.held(filled, start.value & pipe.advance, "buffer"), live.stage)
        (code,) = Buffers(pipe, feeder.beats, 2).read(
            "codes", feeder.codes, pipe.delayed(buffer, word.stage, "buffer").value, [beat.feature]
        )
        offset = pipe.register(Staged((code + 1)[: len(code)], word.stage), "set_offset")
        base = pipe.register(Staged(beat.base, word.stage), "set_base")
        self._row = pipe.step("set_row", lambda a, b: (a + b)[: len(beat.base)], base, offset, delay=2)
        self.beats = Beats(
            sets.beats,
            sets.beats,
            numbers,
            Taps(pipe, Staged(flags, live.stage), "testing", reset=True),
            self._row.stage + 2,
        )

    def answers(self, walker: int) -> list[Value]:
        """Returns a walker's answers in each beat, at the stage `beats.stage`."""
        name, first = self._sets.place(walker)
        if name not in self._words:
            self._words[name] = self._banks.read(name, self._row, self._live).value
        return list(self._words[name][first : first + self._sets.per_beat])
