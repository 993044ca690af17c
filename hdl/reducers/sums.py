"""Packs a model's scores, and chooses its class."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Value

from tcamgen.design.reductions import Sums

from ..adders import adder_delay
from ..arrays.storage import Storage
from ..logic import chunks
from ..pipeline import Pipeline, Staged
from .casts import scaled_score, with_top_bit_flipped


class _Player(NamedTuple):
    score: Value
    index: Value


def _winner(left: _Player, right: _Player | None = None) -> _Player:
    if right is None:
        return _Player(left.score, Cat(left.index, Const(0, 1)))
    beaten = right.score > left.score
    index = Mux(beaten, right.index, left.index)[: len(left.index)]
    return _Player(Mux(beaten, right.score, left.score), Cat(index, beaten))


def _largest(pipe: Pipeline, totals: Sequence[Staged]) -> Staged:
    """Finds the argmax by a tournament, with one stage for each round. The lowest index wins a tie."""
    players = [_Player(total.value, Cat()) for total in totals]
    stage = totals[0].stage
    before = max(total.delay for total in totals)
    round_delay = adder_delay(max(len(total.value) for total in totals)) + 1

    def carried(value: Value, name: str) -> Value:
        return pipe.register(Staged(value, stage, before + round_delay), name).value

    while len(players) > 2:
        winners = [_winner(*pair) for pair in chunks(players, 2)]
        players = [_Player(carried(score, "best"), carried(index, "best_index")) for score, index in winners]
        stage += 1
        pipe.describe(stage, "Keeps the larger score of each pair.")
        before = 0
    return Staged(_winner(*players).index, stage, before + round_delay)


def scores_and_class(
    pipe: Pipeline, sums: Sums, totals: Sequence[Staged], second_class: Callable[[Staged], Staged]
) -> dict[str, Staged]:
    totals = pipe.align(totals, "score", reset=True)
    width = sums.score_bits
    scores = [total.map(lambda value: Cat(value, Const(0, width))[:width]) for total in totals]
    if sums.scaling:
        with pipe.block("scaling", "Turns each sum into a fixed-point score."):
            scores = [scaled_score(pipe, sums, score) for score in scores]
        totals = [score.map(with_top_bit_flipped) for score in scores] if sums.sign_bit else scores
    parts = {"scores": pipe.combine(Cat, *scores)}
    if sums.decide:
        with pipe.block("decision", "Chooses a class from the sums."):
            choice = _largest(pipe, totals) if len(totals) > 1 else second_class(totals[0])
            parts["class"] = pipe.register(choice, "class")
    return parts


def reduce(storage: Storage, query: Staged) -> dict[str, Staged]:
    assert storage.shape.sums
    return scores_and_class(storage.pipe, storage.shape.sums, storage.sums(query), storage.second_class)
