"""Walks a model's trees for many inputs at once. Each feature has a column of doubles."""

from collections.abc import Iterator, Sequence

import numpy as np

from .trees import Model, Node, Predicate, Split, Tree


def goes_left(test: Predicate, values: np.ndarray) -> np.ndarray:
    flips = np.searchsorted(test.edges, values, side="right") % 2
    return np.where(np.isnan(values), test.missing, flips != test.lowest)


def visits(tree: Tree, columns: Sequence[np.ndarray]) -> Iterator[tuple[Node, np.ndarray]]:
    """Yields each node that some inputs reach, with their numbers. The tests must be on doubles."""
    waiting = [(tree.root, np.arange(len(columns[0])))]
    while waiting:
        number, rows = waiting.pop()
        node = tree.nodes[number]
        yield node, rows
        if isinstance(node, Split):
            left = goes_left(node.test, columns[node.feature][rows])
            waiting += (side for side in ((node.left, rows[left]), (node.right, rows[~left])) if len(side[1]))


def model_scores(model: Model, columns: Sequence[np.ndarray]) -> np.ndarray:
    scores = np.tile(model.base, (len(columns[0]), 1))
    for tree in model.trees:
        for node, rows in visits(tree, columns):
            if not isinstance(node, Split):
                scores[rows[:, None], tree.scores] += node
    return scores
