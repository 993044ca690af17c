"""A number that stands for a missing value, folded into the tests so that the hardware knows it too."""

import math
from dataclasses import replace
from functools import cache

from tcamgen.design.trees import Model, Split, Test
from tcamgen.design.types import float32


def with_marker(model: Model, marker: float) -> Model:
    marker = marker if model.double else float32(marker)

    @cache
    def marked(test: Test) -> Test:
        return Test.of(lambda x: test(math.nan if x == marker else x), [*test.edges, marker])

    trees = []
    for tree in model.trees:
        nodes = {k: replace(n, test=marked(n.test)) if isinstance(n, Split) else n for k, n in tree.walk()}
        trees.append(replace(tree, nodes=nodes))
    return replace(model, trees=trees)
