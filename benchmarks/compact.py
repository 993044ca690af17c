"""Measures compact storage on each library's default classifier, beside the estimate of indexed storage."""

import tempfile
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from default_models import Flows, inputs_for, made_up_flows, real_flows, trained
from pages import publish
from tcamgen.boards import synthesise
from tcamgen.compiler import Hardware, compile
from tcamgen.compiler.chips.estimate import estimate
from tcamgen.hdl import save
from tcamgen.sim import run

HEAD = [
    "Model",
    "Leaves",
    "Clocks a query",
    "Latency",
    "LUTs",
    "FFs",
    "BRAM18",
    "% same",
    "Estimate",
    "`indexed`",
]


class Goal(NamedTuple):
    clocks: int
    luts: int
    blocks: int


GOALS = {
    "xgboost": Goal(64, 3000, 24),
    "lightgbm": Goal(64, 4500, 40),
    "histogram": Goal(64, 4500, 40),
    "catboost": Goal(64, 6000, 100),
    "xgboost-10": Goal(128, 10000, 150),
    "forest": Goal(256, 10000, 500),
}


def _row(name: str, model: object, flows: Flows, *, has_target: bool) -> list[object]:
    goal = GOALS[name]
    features = "float64" if name == "forest" else None
    design, indexed = (
        compile(model, Hardware(storage=storage, clocks=goal.clocks), features=features)
        for storage in ("compact", "indexed")
    )
    inputs = inputs_for(name, flows)[:2000]
    same = 100 * np.mean(np.array(run(design, inputs)["prediction"]) == np.ravel(model.predict(inputs)))
    with tempfile.TemporaryDirectory() as folder:
        timing = save(design, folder)
        cost = synthesise(folder, "xc7")
    row = [
        name,
        design.rows,
        timing.interval,
        timing.latency,
        cost.luts,
        cost.ffs,
        cost.block_ram,
        f"{same:g}",
    ]
    row += ["{:,}; {:,}".format(*estimate(each)) for each in (design, indexed)]
    if has_target:
        is_missed = cost.luts > goal.luts or cost.block_ram > goal.blocks
        row.append(f"{goal.luts:,} LUTs, {goal.blocks} BRAM18" + ("; **misses**" if is_missed else ""))
    return row


def _rows(flows: Flows, pool: Executor, *, has_target: bool) -> list[list[object]]:
    jobs = [pool.submit(_row, name, trained(name, flows), flows, has_target=has_target) for name in GOALS]
    return [job.result() for job in jobs]


def compact_part(public: Path, pool: Executor) -> list[str]:
    """Publishes its tables, and gives the targets that it misses."""
    publish("benchmarks.md", "made-up", [HEAD, *_rows(made_up_flows(10_000, 0), pool, has_target=False)])
    path = public / "unsw/unsw_nb15_25k.csv.gz"
    if not path.exists():
        return []
    rows = _rows(real_flows(path, 0), pool, has_target=True)
    publish("benchmarks.md", "compact", [[*HEAD, "Target"], *rows])
    return [f"{row[0]} in compact storage" for row in rows if "misses" in str(row[-1])]
