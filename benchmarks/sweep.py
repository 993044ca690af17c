"""Runs `make sweep`, which measures the cells and LUTs of one comparator against q for docs/choosing.md.

Each point is a flip-flop array of 16 rows of one comparator, with only its input encoder and write port. Its
cost is divided by its rows. Results are cached, so only what changed is run again.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from tqdm import tqdm

from pages import ROOT, Table, publish
from plain import PlainArray
from tcamgen.boards.synthesis import measure
from tcamgen.encodings.families import SUMMARY_COLUMNS as SCENARIOS
from tcamgen.encodings.families import Encoding, encode
from tcamgen.encodings.symbols import Scenario
from tcamgen.hdl import InputEncoder, MatchLine
from tcamgen.hdl.outputs.verilog import to_verilog
from tcamgen.sim.tools import prepared

ROWS = 16
FAMILIES = ("eq", "ne", "ge", "ge-le", "interval", "any")  # The family le is ge, mirrored.
SIZES = (4, 8, 16, 64)

Point = tuple[str, Scenario | None, int]  # A point with no scenario is the plain comparator.


class CellArray(wiring.Component):
    """Rows of the paper's cells, with the same ports as PlainArray."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoder = InputEncoder(encoding)
        self._lines = [MatchLine(encoding.cells, encoding.scenario) for _ in range(ROWS)]
        super().__init__({
            "query": In(range(encoding.q)), "write": In(1), "row": In(range(ROWS)),
            "data": In(len(self._lines[0].data)), "match": Out(ROWS),
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = Signal.like(self._encoder.word, reset_less=True)
        m.submodules += [self._encoder, *self._lines]
        m.d.comb += self._encoder.x.eq(self.query)
        m.d.sync += word.eq(self._encoder.word)
        for row, line in enumerate(self._lines):
            m.d.comb += [
                line.word.eq(word),
                line.data.eq(self.data),
                line.write.eq(self.write & (self.row == row)),
            ]
            m.d.sync += self.match[row].eq(line.match)
        return m


def cost(point: Point) -> tuple[float, float]:
    """Returns the LUTs and flip-flops for each row."""
    family, scenario, q = point
    array = CellArray(encode(family, q, scenario)) if scenario else PlainArray(ROWS, 1, family, q)
    figures = measure(to_verilog(array, "point"), "point", "xc7", fmax=False)
    return figures["luts"] / ROWS, figures["ffs"] / ROWS


def plot(costs: dict[Point, tuple[float, float]]) -> None:
    import matplotlib

    matplotlib.use("svg")
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.hashsalt": "tcamgen", "svg.fonttype": "none", "font.size": 11})
    figure, axes = pyplot.subplots(
        2, len(FAMILIES), figsize=(13, 6), sharex=True, sharey="row", layout="constrained"
    )
    colours = ("#56b4e9", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#d55e00")
    for family, top, bottom in zip(FAMILIES, *axes):
        for scenario, colour, marker in zip(SCENARIOS, colours, "osD^vx"):
            style = {"color": colour, "marker": marker, "fillstyle": "none", "linewidth": 1.2}
            top.plot(SIZES, [encode(family, q, scenario).cells for q in SIZES], **style)
            bottom.plot(SIZES, [costs[family, scenario, q][0] for q in SIZES], label=str(scenario), **style)
        bottom.plot(SIZES, [costs[family, None, q][0] for q in SIZES], "k--", label="plain comparator")
        top.set_title(family)
        bottom.set_xlabel("q")
        for panel in (top, bottom):
            panel.loglog(base=2)
            panel.xaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_major_formatter("{x:g}")
            panel.set_xticks(SIZES)
            panel.grid(alpha=0.25)
    axes[0][0].set_ylabel("cells")
    axes[1][0].set_ylabel("LUTs a row")
    figure.legend(
        *axes[1][0].get_legend_handles_labels(), loc="outside lower center", ncols=4, title="(inputs, states)"
    )
    figure.savefig(ROOT / "docs" / "sweep.svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    points: list[Point] = list(product(FAMILIES, [*SCENARIOS, None], SIZES))
    prepared("yosys")
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        costs = dict(zip(points, tqdm(pool.map(cost, points), total=len(points), disable=None)))
    plot(costs)
    shown = [SCENARIOS[1], SCENARIOS[2], SCENARIOS[4], SCENARIOS[5]]
    rows: list[list[object]] = [["Family", "q", *map(str, shown), "plain"]]
    for family, q in product(("eq", "ge", "interval", "any"), (4, 16, 64)):
        figures = [f"{encode(family, q, s).cells} / {costs[family, s, q][0]:.1f}" for s in shown]
        rows.append([family, q, *figures, f"{costs[family, None, q][0]:.1f}"])
    table = Table("sweep", rows, "choosing.md")
    publish(table)
    print(table.text)


if __name__ == "__main__":
    main()
