"""Maps the scores of a model, and adds models up. Every wrapper of several models is made of these two.

Hardware can only add leaves. So a model's predictions can be combined only where they are sums themselves.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tcamgen.design.links import linked, probabilities
from tcamgen.design.reading import Categories
from tcamgen.design.trees import Model, Split, Tree
from tcamgen.encodings.errors import InputError

from .columns import on_doubles

Map = Callable[[np.ndarray], np.ndarray]  # It takes and gives a row of scores for each leaf.


@contextmanager
def advising(advice: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}; {advice}") from None


def _with_leaves(tree: Tree, scores: int, change: Map) -> Tree:
    """The new tree adds only to the scores that it can change."""
    leaves = {number: node for number, node in tree.walk() if not isinstance(node, Split)}
    values = np.zeros((len(leaves), scores))
    values[:, tree.scores] = list(leaves.values())
    values = change(values)
    used = np.flatnonzero(values.any(axis=0)).tolist() or [0]
    changed = dict(zip(leaves, map(tuple, values[:, used].tolist())))
    return Tree({**tree.nodes, **changed}, tuple(used), tree.root)


def _plain(model: Model, trees: list[Tree], base: np.ndarray) -> Model:
    """Returns a model on the same inputs, whose scores have no meaning yet."""
    return replace(
        model, trees=trees, base=tuple(base.tolist()), labels=(), link="identity", gain=1.0, curve=(),
        boundary=0.0, inclusive=False, has_inputs_on_boundary=False,
    )  # fmt: skip


def mapped(model: Model, matrix: np.ndarray, addend: np.ndarray | float = 0.0) -> Model:
    """Returns the model whose scores are scores @ matrix + addend."""
    trees = [_with_leaves(tree, len(model.base), lambda values: values @ matrix) for tree in model.trees]
    return _plain(model, trees, np.array(model.base) @ matrix + addend)


def leaf_by_leaf(model: Model, change: Map, what: str) -> Model:
    """Any function of the scores of a single tree is again a tree."""
    if len(model.trees) > 1:
        raise InputError(f"{what} are no sum of leaves, and the hardware can only add")
    base = np.array(model.base)
    tree = _with_leaves(model.trees[0], len(base), lambda values: change(values + base))
    return _plain(model, [tree], np.zeros(change(base[None]).shape[1]))


def predicting(model: Model, what: str) -> Model:
    """Returns the model whose scores are its values, or the probability of each of its classes."""
    if model.link == "margin" and model.labels:
        raise InputError(f"{what} are unknown, since it has only scores")
    function = probabilities if model.labels else linked

    def predictions(scores: np.ndarray) -> np.ndarray:
        return np.asarray(function(scores, model.link, model.gain, model.curve), np.float64)

    if model.link != "identity" or any(bend.kind != "linear" for bend in model.curve):
        return leaf_by_leaf(model, predictions, what)
    at_zero = predictions(np.zeros((1, len(model.base))))
    return mapped(model, predictions(np.eye(len(model.base))) - at_zero, at_zero[0])


def voting(model: Model, what: str) -> Model:
    """Returns the model that has a score of one for its class, and of zero for the others."""
    votes = np.eye(len(model.labels))
    return leaf_by_leaf(model, lambda scores: votes[list(map(model.class_of, scores.tolist()))], what)


def _common_categories(models: Sequence[Model]) -> tuple[Categories, ...]:
    """A feature has one code on the wires, so all the models that test it must agree on its categories."""
    found = []
    for k in range(models[0].features):
        lists = {model.categories[k] if model.categories else () for model in models if model.tests[k]}
        if len(lists) > 1:
            raise InputError(f"its members encode the categories of feature {k} differently")
        named = [model.categories[k] for model in models if model.categories and model.categories[k]]
        found.append(lists.pop() if lists else named[0] if named else ())
    return tuple(found) if any(found) else ()


def summed(models: Sequence[Model]) -> Model:
    """Returns the model whose scores are the sums of these models' scores."""
    if len({(model.features, len(model.base), model.unplaced) for model in models}) > 1:
        raise InputError("its members differ in their features or their outputs")
    if len({model.double for model in models}) > 1:
        models = list(map(on_doubles, models))
    # The library decides how categories and the gaps in a sparse matrix are read.
    libraries = {model.library for model in models if any(model.categories)} or {m.library for m in models}
    categories = _common_categories(models)
    if len(libraries) > 1 and categories:
        raise InputError("its members treat unknown categories differently")
    trees = [tree for model in models for tree in model.trees]
    return replace(
        _plain(models[0], trees, np.sum([model.base for model in models], axis=0)),
        names=next((model.names for model in models if model.names), ()),
        library=libraries.pop() if len(libraries) == 1 else "sklearn",
        categories=categories,
        unread=tuple(sorted(set.intersection(*(set(model.unread) for model in models)))),
    )


def averaged(models: Sequence[Model], weights: Sequence[float] | None = None) -> Model:
    shares = np.array(weights or [1] * len(models), np.float64)
    shares /= shares.sum()
    return summed([mapped(model, share * np.eye(len(model.base))) for model, share in zip(models, shares)])


def side_by_side(models: Sequence[Model]) -> Model:
    """Returns the model that has the single score of each of these."""
    places = np.eye(len(models))
    return summed([mapped(model, places[k : k + 1]) for k, model in enumerate(models)])
