"""Warns of what a design loses of its model, and of changes for those who use the hardware."""

import logging
import math

from tcamgen.design.image import Image
from tcamgen.design.reading import SourceOptions
from tcamgen.design.trees import Model
from tcamgen.design.types import FieldType, parse_type

from .pruning import Pruned, first_key, prune
from .rounding import Rounded

log = logging.getLogger("tcamgen")

_SMALL_TARGET = 1 / 16  # A target below this share of the widest tree's span gets too few leaf bits.
_HARMLESS = 2e-4  # An error below this share of a target's own range is harmless.


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _merged_thresholds(model: Model, feature: int, type_: FieldType) -> tuple[int, int]:
    """Returns how many of a feature's thresholds the type loses, and how many there are."""
    thresholds = {test.edges[0] for test in model.tests[feature] if len(test.edges) == 1}
    wide = parse_type("float64")
    # Thresholds that the library itself cannot tell apart count as one.
    keys = {first_key(wide, t, model.double): first_key(type_, t, model.double) for t in thresholds}
    return len(keys) - len(set(keys.values()) - {0, type_.missing}), len(keys)


def warn_of_types(
    model: Model, names: tuple[str, ...], types: tuple[FieldType, ...], trees: list[Pruned]
) -> None:
    narrow = [
        k
        for k in range(model.features)
        if types[k].name != "float64"
        and (model.double or not types[k].is_float)
        and not (model.conversions and model.conversions[k])
    ]
    counts = {k: _merged_thresholds(model, k, types[k]) for k in narrow}
    merged = {k: (lost, total) for k, (lost, total) in counts.items() if lost}
    remedy = "--features float64 keeps them" if model.double else "--features float32 keeps them"
    if merged:
        lost, total = map(sum, zip(*merged.values()))
        log.warning(
            "as %s, %d of the %d thresholds of %s fall together or outside the type; %s",
            " or ".join(dict.fromkeys(types[k].name for k in merged)), lost, total,
            listed([names[k] for k in merged]), remedy,
        )  # fmt: skip
    kept = sum(len(tree.values) for tree in trees)
    if narrow and kept < sum((len(list(tree.walk())) + 1) // 2 for tree in model.trees):
        total = sum(len(tree.values) for tree in prune(model, (parse_type("float64"),) * len(types)))
        if kept < total:
            log.warning(
                "no value of the feature types reaches %d of the %d leaves; %s", total - kept, total, remedy
            )


def warn_of_marker(model: Model, names: tuple[str, ...], types: tuple[FieldType, ...]) -> None:
    marker = model.marker
    if marker is None:
        return
    exact = [k for k in range(model.features) if model.tests[k] and not types[k].is_float]
    keys = {k: first_key(types[k], marker, True) for k in exact}
    lacking = [names[k] for k in exact if keys[k] == types[k].size or types[k].value(keys[k]) != marker]
    if lacking:
        log.warning("the type of %s cannot hold the missing value %g", listed(lacking), marker)


def warn_of_small_targets(model: Model, trees: list[Pruned], rounded: Rounded, leaf_bits: int) -> None:
    """Classes compete on one scale, but each target of a regression is read by itself."""
    spans: list[list[float]] = [[] for _ in model.base]
    for tree, kept in zip(model.trees, trees):
        for score, values in zip(tree.scores, zip(*kept.values)):
            spans[score].append(max(values) - min(values))
    widest = rounded.units.scale * (2**rounded.leaf_bits - 1)
    for score, (own, error) in enumerate(zip(spans, rounded.errors)):
        if (
            not model.labels
            and 0 < max(own, default=0) < _SMALL_TARGET * widest
            and error > _HARMLESS * sum(own)
        ):
            needed = leaf_bits + math.ceil(math.log2(widest / max(own)))
            log.warning(
                "all targets share one scale, so score_%d, which ranges over %.3g, can be off by %.3g; %s",
                score, sum(own), error,
                f"use --leaf-bits {needed}" if needed <= 32 else "scale the targets alike before training",
            )  # fmt: skip


def warn_of_categories(
    model: Model, options: SourceOptions, names: tuple[str, ...], old: Image | None
) -> None:
    if options.categories == "values" and not any(model.categories):
        log.warning(
            "--categories values: the model does not name its categories, so numbers are taken as they are"
        )
    before = old.reading.categories if old else ()
    for name, was, now in zip(names, before, model.categories or [()] * len(before)):
        moved = [(code, value) for code, value in enumerate(was) if now[code : code + 1] != (value,)]
        if moved:
            code, value = moved[0]
            log.warning(
                "the codes of %r change: %r was %d, and %s; the data sheet lists those to send",
                name, value, code, f"is now {now.index(value)}" if value in now else "now has none",
            )  # fmt: skip
    if old and old.reading.unplaced and old.reading.unplaced != model.unplaced:
        log.warning("the model's lists of categories change, and their codes with them")
    if old and old.labels and model.labels and old.labels != model.labels:
        log.warning("the classes' numbers now stand for other labels, as the data sheet lists them")
