"""Rounds a model's leaves, and sizes the leaves and sums of new hardware or checks those of old."""

from tcamgen.design.fixed_point import FixedPoint
from tcamgen.design.reductions import Slot, Sums
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .fixed_scores import MOST_LEAF_BITS, can_overflow, most_terms, plan_scaling, round_to_steps
from .pruning import Pruned
from .rounding import LEAF_BITS, Rounded, round_leaves


class Sizing:
    """A chooser of the widths of new hardware. `leaf_bits` and `score_bits` are what the user asked for."""

    def __init__(
        self,
        slots: tuple[Slot, ...],
        leaf_bits: int | None,
        score_bits: int,
        *,
        programmable: bool,
        decide: bool,
    ) -> None:
        self._slots = slots
        self._leaf_bits = leaf_bits
        self._score_bits = score_bits
        self._programmable = programmable
        self._decide = decide

    def plain(self, model: Model, trees: list[Pruned]) -> tuple[Rounded, Sums]:
        """Sizes hardware that gives its sums as they are."""
        rounded = round_leaves(model, trees, self._leaf_bits)
        leaf_bits = rounded.leaf_bits
        score_bits = max(rounded.score_bits, self._score_bits)
        if self._programmable:
            # The next model may need every bit of each leaf, and offsets that are as large again as the sums.
            leaf_bits = max(leaf_bits, self._leaf_bits or LEAF_BITS)
            largest_sum = most_terms(self._slots) * (2**leaf_bits - 1)
            largest_score = 2 * largest_sum if len(model.base) > 1 else largest_sum + 1
            score_bits = max(score_bits, largest_score.bit_length())
        return rounded, Sums(self._slots, len(model.base), leaf_bits, score_bits, self._decide)

    def scaled(self, model: Model, trees: list[Pruned], output: FixedPoint | None) -> tuple[Rounded, Sums]:
        """Sizes hardware that gives fixed-point scores.

        A later model must use the same step, so programmable leaves get one spare bit.
        """
        most = self._leaf_bits or MOST_LEAF_BITS
        spare = int(self._programmable)
        scaling = plan_scaling(model, trees, output, max(most - spare, 1))
        first = round_to_steps(model, trees, scaling)
        leaf_bits = first.leaf_bits
        if leaf_bits > most:
            raise InputError(f"its exact leaves need {leaf_bits} bits, and --leaf-bits allows {most}")
        score_bits = max(first.score_bits, self._score_bits)
        if self._programmable:
            wanted = model.emulation.score.bits if model.emulation else leaf_bits + spare
            leaf_bits = self._leaf_bits or min(wanted, most)
            largest_sum = most_terms(self._slots) * (2**leaf_bits - 1)
            score_bits = max(score_bits, first.score_bits + spare, largest_sum.bit_length() + 1)
        if self._decide:  # The class threshold has the width of a sum, and can lie above every score.
            score_bits = max(score_bits, scaling.result.bits + 1)
        sums = Sums(self._slots, len(model.base), leaf_bits, score_bits, self._decide, scaling)
        return round_to_steps(model, trees, scaling, score_bits), sums


def round_for(sums: Sums, model: Model, trees: list[Pruned]) -> Rounded:
    """Rounds a model's leaves for hardware that exists."""
    casts = model.emulation.casts if model.emulation else ()
    if not sums.scaling:
        rounded = round_leaves(model, trees, sums.leaf_bits)
        if casts and (casts[1:] or rounded.units.error or can_overflow(model, trees)):
            raise InputError(
                "does not fit: its exact scores need hardware that was compiled with --bit-exact"
            )
        return rounded
    if casts != sums.scaling.emulated:
        raise InputError(
            "does not fit: the score type and the norm of --bit-exact are a part of the hardware, and this "
            "model's differ; compile it anew"
        )
    rounded = round_to_steps(model, trees, sums.scaling, sums.score_bits)
    if rounded.leaf_bits > sums.leaf_bits:
        raise InputError(
            f"does not fit: in the hardware's steps, its leaves need {rounded.leaf_bits} bits, and there are "
            f"{sums.leaf_bits}; compile it anew"
        )
    return rounded
