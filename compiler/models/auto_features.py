"""Moves a model's thresholds onto the steps of --features auto, and says what that can cost."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.reading import Conversion
from tcamgen.design.trees import Model, Predicate, Split
from tcamgen.encodings.errors import InputError

from .conversions import renewed_conversions
from .gaps import are_whole, gaps_of, has_categories, lost_by, places_of
from .sample import Sample
from .warnings import listed

log = logging.getLogger("tcamgen")


def _on_codes(test: Predicate, conversion: Conversion, places: dict[float, int]) -> Predicate:
    starts = [places.get(edge, -1 if edge < 0 else conversion.top + 1) for edge in test.edges]

    def goes_left(code: float) -> bool:
        if code != code or (conversion.missing and code >= conversion.missing):
            return test.missing
        return test.lowest ^ sum(start <= min(max(code, 0), conversion.top) for start in starts) % 2 == 1

    return Predicate.of(goes_left, [*starts, conversion.missing or 0])


def _with_stand_in(model: Model, feature: int, conversion: Conversion | None) -> Conversion | None:
    """An unknown category is missing. The top code can stand for it, if every test treats the two alike."""
    if not conversion:
        return None
    is_alike = all(test(conversion.top) == test.missing for test in model.tests[feature])
    is_needed = has_categories(model, feature) and conversion.missing is None
    return replace(conversion, stand_in=conversion.top if is_needed and is_alike else None)


def _moved_edges(places: dict[float, int], conversion: Conversion | None, is_whole: bool) -> set[float]:
    """Returns the edges for which some input lies between the edge and its place."""

    def stays(edge: float, place: int) -> bool:
        assert conversion
        boundary = conversion.offset + (place - 0.5) * conversion.step
        is_alike = math.ceil(boundary) == math.ceil(edge) if is_whole else boundary == edge
        return is_alike and 0 < place <= conversion.top

    return {edge for edge, place in places.items() if not stays(edge, place)}


def _step_error(model: Model, moved: Sequence[set[float]]) -> float:
    """In a tree with a moved edge, an input may reach any other leaf."""
    errors = np.zeros(len(model.base))
    for tree in model.trees:
        nodes = [node for _, node in tree.walk()]
        if any(
            moved[node.feature].intersection(node.test.edges) for node in nodes if isinstance(node, Split)
        ):
            leaves = [node for node in nodes if not isinstance(node, Split)]
            errors[list(tree.scores)] += np.ptp(leaves, axis=0)
    return float(errors.max())


def narrowed(sample: Sample, conversions: Sequence[Conversion | None]) -> Model:
    """Returns the model on the codes of these conversions. Each edge moves to the nearest allowed step."""
    places = list(map(places_of, gaps_of(sample), conversions))

    def on_codes(split: Split) -> Split:
        conversion = conversions[split.feature]
        if not conversion:
            return split
        return replace(split, test=_on_codes(split.test, conversion, places[split.feature]))

    moved = list(map(_moved_edges, places, conversions, map(are_whole, sample.columns)))
    model = sample.model.with_splits(on_codes, marker=None, step_error=_step_error(sample.model, moved))
    return replace(model, conversions=tuple(_with_stand_in(model, *each) for each in enumerate(conversions)))


def _warn_of_lost_thresholds(sample: Sample, conversions: Sequence[Conversion | None], old: Design) -> None:
    features = zip(old.shape.fields, gaps_of(sample), conversions)
    counts = {field.name: lost_by(gaps, each) for field, gaps, each in features if each and each.top}
    lost = {name: count for name, count in counts.items() if count}
    if lost:
        has_room = old.image.reading.has_spare_steps
        log.warning(
            "%d of the thresholds of %s fall between the hardware's steps or outside them, so some inputs "
            "get other scores than the model's; compile it anew%s",
            sum(lost.values()), listed(list(lost)), "" if has_room else ", with room such as --max-bins",
        )  # fmt: skip


def _warn_of_new_features(model: Model, old: Design) -> None:
    """Warns of features that got no bits, since the first model ignored them."""
    kept = zip(old.shape.fields, old.image.reading.conversions, model.tests)
    lost = [field.name for field, conversion, tests in kept if tests and conversion and not conversion.top]
    if lost:
        log.warning("the hardware gets no value of %s, which this model tests; compile it anew", listed(lost))


def narrowed_for(old: Design, sample: Sample) -> Model:
    """Returns a later model on the old wires. The conversions may change only if room was reserved."""
    before = old.image.reading.conversions
    after = renewed_conversions(sample, before) if old.image.reading.has_spare_steps else before
    changes = zip(old.shape.fields, before, after)
    changed = [field.name for field, was, now in changes if was and now and was.on_wires != now.on_wires]
    if changed:
        log.warning(
            "this model needs new conversions of %s, so whatever feeds the hardware must change with the "
            "image; the data sheet and %s_convert have the new ones",
            listed(changed), old.name,
        )  # fmt: skip
    _warn_of_lost_thresholds(sample, after, old)
    _warn_of_new_features(sample.model, old)
    return narrowed(sample, after)


def refuse_other_features(old: Design, model: Model) -> None:
    count = len(old.image.reading.conversions)
    if count != model.features:
        raise InputError(f"does not fit: the hardware's types were chosen for {count} features")
