"""Measures `tcamgen export --array` on whole forests, and draws one tree's placement."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, NamedTuple

from pages import ROOT, Table
from tcamgen.compiler import Entries, export
from tcamgen.compiler.exporting.layout import ArraySize
from tcamgen.compiler.exporting.summary import array_cost, thermometer_cost
from tcamgen.encodings.symbols import SCENARIOS, TCAM, Scenario

TYPICAL = ROOT / "benchmarks/typical/model.json"
COLOURS = {"0": "#0072b2", "1": "#e69f00", "*": "#eeeeee", "r": "#cc79a7"}


class Work(NamedTuple):
    name: str
    path: Path
    size: ArraySize
    features: str | None = None

    def placed(self, scenario: Scenario) -> Entries:
        sides = {"inputs": scenario.inputs, "states": scenario.states}
        return export(self.path, array=self.size, features=self.features, **sides)


def _works(public: Path) -> list[Work]:
    tofino = ArraySize(512, 44)
    works = [
        Work("typical", TYPICAL, ArraySize(64, 64)),
        Work("typical", TYPICAL, tofino),
        Work("typical", TYPICAL, ArraySize(32, 32)),
    ]
    if (public / "rules").exists():
        names = ("netbeacon_packet", "netbeacon_flow", "flowrest_tree")
        works += (Work(name, public / f"rules/{name}.csv", tofino) for name in names)
    return [
        *works,
        Work("typical", TYPICAL, ArraySize(64, 32)),
        Work("digits", ROOT / "benchmarks/digits/model.json", ArraySize(16, 8), features="uint4"),
        Work("flows", ROOT / "benchmarks/flows/model.json", ArraySize(32, 16), features="uint5"),
    ]


def _row(work: Work) -> list[object]:
    start = time.process_time()
    entries = work.placed(TCAM)
    entries.json()
    seconds = time.process_time() - start
    costs = (array_cost(entries._layout), thermometer_cost(entries._source, work.size))
    figures = (" / ".join(f"{number:,}" for number in cost) for cost in costs)
    return [work.name, str(work.size), *figures, round(seconds)]


def _draw(panel: Any, title: str, entries: Entries, size: ArraySize) -> None:
    """Draws the tables of the first tree one below the other, each inside its arrays."""
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Rectangle

    top = 0
    arrays = 0
    for table in (table for table in entries.document()["tables"] if table["tree"] == 0):
        words = [row["word"] for row in table["rows"]]
        pixels = [[to_rgb(COLOURS[symbol]) for symbol in word] for word in words]
        panel.imshow(pixels, extent=(0, len(words[0]), top + len(words), top), interpolation="none")
        for _ in range(0, len(words), size.rows):
            for left in range(0, len(words[0]), size.cells):
                panel.add_patch(Rectangle((left, top), size.cells, size.rows, fill=False, clip_on=False))
                arrays += 1
            top += size.rows
        top += 2
    panel.set(xlim=(0, 2 * size.cells), ylim=(2 * size.rows + 2, 0))
    panel.set_title(f"{title}: {arrays} arrays", fontsize=10, loc="left")
    panel.axis("off")


def _picture(placed: dict[Scenario, Entries], size: ArraySize) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.patches import Patch

    plt.rcParams |= {"svg.hashsalt": "tcamgen", "svg.fonttype": "none"}
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.8), layout="constrained")
    _draw(panels[0], "Thermometer code", export(TYPICAL, array="64x64"), size)
    for panel, scenario in zip(panels[1:], (TCAM, Scenario("ternary", "reject"))):
        _draw(panel, str(scenario), placed[scenario], size)
    marks = [Patch(color=colour, label=symbol) for symbol, colour in COLOURS.items()]
    figure.legend(handles=marks, loc="outside lower center", ncols=len(marks), frameon=False)
    figure.savefig(ROOT / "docs/placement.svg", metadata={"Date": None})


def arrays_part(public: Path, pool: Executor) -> Iterator[Table]:
    logging.disable(logging.WARNING)
    works = _works(public)
    rows = list(map(_row, works))
    yield Table("arrays", [["Source", "Array", "tcamgen", "Thermometer", "s"], *rows])
    compared = [Work("typical", TYPICAL, ArraySize(*size)) for size in ((32, 32), (64, 32), (512, 44))]
    placed = [{scenario: work.placed(scenario) for scenario in SCENARIOS[1:]} for work in compared]
    counts = [
        [str(scenario), *(each[scenario]._layout.arrays for each in placed)] for scenario in SCENARIOS[1:]
    ]
    head = ["(Inputs, states)", *(f"{work.name}, {work.size}" for work in compared)]
    yield Table("array-scenarios", [head, *counts])
    _picture(placed[0], compared[0].size)
    logging.disable(logging.NOTSET)
