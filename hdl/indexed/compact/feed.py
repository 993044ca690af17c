"""Turns a query's features into codes, a beat at a time. design/indexed/compact/feed.py has the layout."""

import operator
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value

from tcamgen.design.indexed.compact.feed import CompactFeed, features_name
from tcamgen.design.indexed.forest import binner_name
from tcamgen.design.indexed.search import level_name

from ...logic import balanced, chunks, fitted, named, picked
from ...pipeline import Staged, Taps
from ..banks import Banks, parts_of
from ..feed import count_beats, marked_key

# A buffer is written this many stages after `Beats.last`. What starts at `last` needs that long to read it.
WRITE_LAG = 2
_GROUP = 4  # One LUT picks one bit of this many features.


class Beats(NamedTuple):
    """Describes a run of beats that fill a buffer. `flags` are those of `count_beats`."""

    length: int
    number: Taps
    flags: Taps
    stage: int  # The data is written at this stage.

    @property
    def last(self) -> Staged:
        """Is high in the last beat, at the stage from which the readers of the buffer can start."""
        return self.flags.at(self.stage - WRITE_LAG).map(lambda flags: flags[1])


class CompactFeeder:
    """`query` is held at stage 1 from the clock after `entering`, and beat 0 goes in that clock.

    `codes` has the code of each channel, at the stage `beats.stage`. `short_codes` has the bits of them that
    thresholds need.
    """

    def __init__(self, banks: Banks, feed: CompactFeed, query: Value, entering: Value) -> None:
        self._banks = banks
        self._feed = feed
        self._pipe = pipe = banks.pipe
        count = feed.beats(banks.shape)
        number, flags = count_beats(pipe, count, entering)
        self._number = Taps(pipe, Staged(number, 1), "beat", reset=True)
        self._flags = Taps(pipe, Staged(flags, 1), "feeding", reset=True)
        codes = pipe.combine(Cat, *(self._channel(channel, query) for channel in range(feed.channels)))
        codes = pipe.delayed(codes, max(codes.stage, 1 + WRITE_LAG), "codes")
        self.codes = [codes.value.word_select(channel, feed.code_bits) for channel in range(feed.channels)]
        self.short_codes = [code[: feed.cut_bits] for code in self.codes]
        self.beats = Beats(count, self._number, self._flags, codes.stage)

    def _in_turn(self, values: list[Value]) -> Staged:
        """Picks each value in its beat. A group's register resets unless it is chosen, so ORs can follow."""
        pipe = self._pipe
        if len(values) == 1:
            return Staged(values[0], 1)
        beat = self._number.at(1).value
        parts = []
        for number, group in enumerate(chunks(values, _GROUP)):
            is_other = named(pipe.m, beat[2:] != number, "other_group")
            parts.append(
                pipe.register(Staged(Mux(is_other, 0, picked(pipe.m, beat[:2], group)), 1), "chosen")
            )
        if len(parts) == 1:
            return parts[0]
        return pipe.step("feature", lambda *each: balanced(operator.or_, each), *parts, delay=2)

    def _marked_keys(self, channel: int, query: Value) -> Staged:
        """Returns each beat's key, with a bit above it that says that the value is missing."""
        shape = self._banks.shape
        fields = range(channel, len(shape.fields), self._feed.channels)
        bits = self._feed.key_bits(shape, channel)
        raws = [query[shape.query_starts[k] : shape.query_starts[k + 1]] for k in fields]
        types = [shape.codecs[k].type for k in fields]
        if len(set(types)) == 1:
            return self._in_turn(raws).map(lambda raw: marked_key(raw, types[0], bits))
        return self._in_turn([marked_key(raw, type_, bits) for raw, type_ in zip(raws, types)])

    def _first_pair(self, bits: int, cuts: Staged, height: int) -> Value:
        """Returns half the address of the beat's first node in one level. It adds up `level_words`."""
        pipe = self._pipe
        feeding, ending = self._flags.at(cuts.stage).value
        pair = Signal(bits, name="first_pair", reset_less=True)
        following = pair + cuts.value[height + 2 :] + cuts.value[height : height + 2].any()
        with pipe.m.If(pipe.advance):
            pipe.m.d.sync += pair.eq(Mux(feeding & ~ending, following, 0))
        return pair

    def _search(self, channel: int, key: Staged, cuts: Staged) -> Staged:
        """Returns the number of cuts that the key reaches. Each level decides one bit, from the highest.

        The result is at most `cuts`. While the bits so far equal those of `cuts`, the search is `at_limit`,
        and a bit that is 0 there has no node.
        """
        pipe = self._pipe
        inverse = Taps(pipe, key.map(operator.invert), "inverse_key")
        counts = Taps(pipe, cuts, "cuts", reset=True)
        levels = len(self._feed.binners[channel])
        stage = max(key.stage, cuts.stage)
        path: Value = Cat()
        at_limit: Value = Const(1, 1)
        for level, height in enumerate(reversed(range(levels))):
            bank = self._banks.shape.banks[level_name(binner_name(channel), level)]
            pair = self._first_pair(bank.index_bits - 1, counts.at(stage), height) + path[1:]
            word = self._banks.read(bank.name, Staged(Cat(fitted(path, 1), pair), stage))
            path = pipe.delayed(Staged(path, stage), word.stage, "bin", reset=True).value
            if level:
                at_limit = pipe.delayed(Staged(at_limit, stage), word.stage, "at_limit", reset=True).value
            stage = word.stage
            limit_bit = counts.at(stage).value[height]
            reached = parts_of(bank, word.value).cut > inverse.at(stage).value
            right = named(pipe.m, Mux(limit_bit | ~at_limit, reached, 0), "right")
            at_limit = at_limit & (right | ~limit_bit)
            path = Cat(right, path)
        return pipe.register(Staged(path, stage), "bin")

    def _channel(self, channel: int, query: Value) -> Staged:
        pipe = self._pipe
        feed = self._feed
        marked = self._marked_keys(channel, query)
        key = marked.map(lambda both: both[:-1])
        if not feed.is_binned:
            return key.map(lambda key: fitted(key, feed.code_bits))
        bank = self._banks.shape.banks[features_name(channel)]
        word = self._banks.read(bank.name, self._number.at(1))
        facts = parts_of(bank, word.value)
        bin_ = self._search(channel, key, Staged(facts.cuts, word.stage))
        code = fitted(bin_.value, feed.code_bits)
        if not feed.missing:
            return Staged(code, bin_.stage)

        def beside_the_bin(value: Value, stage: int, name: str) -> Value:
            return pipe.delayed(Staged(value, stage), bin_.stage, name).value

        is_missing = beside_the_bin(marked.value[-1], marked.stage, "missing")
        if feed.markers:
            marker = beside_the_bin(facts.marker, word.stage, "marker")
            is_missing |= marker == Cat(Const(1, 1), bin_.value)
        is_low = fitted(beside_the_bin(facts.missing_low, word.stage, "missing_low"), 1)
        return pipe.register(
            Staged(Mux(is_missing, (~is_low).replicate(len(code)), code), bin_.stage), "code"
        )
