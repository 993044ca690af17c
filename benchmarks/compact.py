"""Measures compact storage on each library's default classifier, beside the estimate of indexed storage."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from default_models import Flows, inputs_for, made_up_flows, real_flows, trained
from pages import Table
from tcamgen.boards import synthesise
from tcamgen.compiler import Hardware, compile
from tcamgen.compiler.fitting.estimate import estimate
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
    "Estimate for `indexed`",
]


CLOCKS = {"xgboost": 64, "lightgbm": 64, "histogram": 64, "catboost": 64, "xgboost-10": 128, "forest": 256}


def _row(name: str, model: object, flows: Flows) -> list[object]:
    features = "float64" if name == "forest" else None
    design, indexed = (
        compile(model, Hardware(storage=storage, clocks=CLOCKS[name]), features=features)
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
    return row + ["{:,}; {:,}".format(*estimate(each)) for each in (design, indexed)]


def _rows(flows: Flows, pool: Executor) -> list[list[object]]:
    jobs = [pool.submit(_row, name, trained(name, flows), flows) for name in CLOCKS]
    return [HEAD, *(job.result() for job in jobs)]


def compact_part(public: Path, pool: Executor) -> Iterator[Table]:
    yield Table("made-up", _rows(made_up_flows(10_000, 0), pool))
    path = public / "unsw/unsw_nb15_25k.csv.gz"
    if path.exists():
        yield Table("compact", _rows(real_flows(path, 0), pool))
