"""Lists the designs on which the estimates are fitted and tested. They need no public data."""

import random
from collections.abc import Callable, Iterator
from functools import cache, partial
from ipaddress import ip_network
from pathlib import Path
from typing import NamedTuple

from default_models import made_up_flows, trained
from pages import ROOT
from tcamgen.compiler import Design, Hardware, Room, compile, core
from times import random_rules

CANCER = ROOT / "examples/cancer/model.json"
DIGITS = ROOT / "benchmarks/digits/model.json"
FLOWS = ROOT / "benchmarks/flows/model.json"
TYPICAL = ROOT / "benchmarks/typical/model.json"
FIREWALL = ROOT / "examples/firewall/rules.csv"


class Sample(NamedTuple):
    name: str
    make: Callable[[Hardware], Design]
    hardware: dict[str, object]  # These are its options, other than the target.
    on_board: bool = False  # It is measured with the serial bridge.


def _core(rows: int, cells: int, payload_bits: int = 0, **hardware: object) -> Sample:
    return Sample(f"core {rows} x {cells}", partial(core, rows, cells, payload_bits=payload_bits), hardware)


def _source(
    name: str, source: object, options: dict[str, object] | None = None, **hardware: object
) -> Sample:
    return Sample(name, partial(compile, source, **(options or {})), hardware)


def _routes(folder: Path, count: int) -> Path:
    rng = random.Random(count)
    prefixes = {
        ip_network((rng.getrandbits(32), rng.choice((16, 20, 24))), strict=False) for _ in range(count)
    }
    path = folder / f"routes{count}.txt"
    path.write_text("".join(f"{prefix} {rng.randrange(1, 200)}\n" for prefix in sorted(prefixes)))
    return path


def _dense(folder: Path) -> Iterator[Sample]:
    def rules(count: int, storage: str, **more: object) -> Sample:
        return _source(
            f"{count} rules", random_rules(folder / f"{count}.csv", count), storage=storage, **more
        )

    small = {"features": "uint8", "leaf_bits": 6}
    yield _core(16, 16, storage="ff")
    yield _core(40, 24, 8, storage="ff", bus="wishbone")
    yield _core(24, 48, storage="ff", states="binary", results=("first", "count"))
    yield _core(64, 20, storage="lutram")
    yield _core(96, 32, 6, storage="lutram", bus="axi")
    yield _core(48, 24, storage="lutram", live_writes=True, results=("first", "multiple"))
    yield _core(64, 32, storage="bram")
    yield _core(128, 18, 8, storage="bram", no_readback=True, counters=16)
    yield _core(200, 27, storage="bram", states="binary", bus="axi")
    yield _source("firewall", FIREWALL, storage="ff")
    yield _source("firewall", FIREWALL, storage="lutram")
    yield _source("firewall", FIREWALL, {"room": Room(rules=32)}, storage="bram")
    yield rules(30, "lutram")
    yield rules(48, "bram")
    yield _source("cancer", CANCER, small, storage="bram")
    yield _source("cancer", CANCER, small | {"leaf_bits": 3, "output": "scores"}, storage="lutram")
    yield _source("cancer", CANCER, small | {"leaf_bits": 10}, storage="bram", no_readback=True)
    yield rules(20, "fixed")
    yield rules(60, "fixed")
    yield rules(100, "fixed")
    yield _source("cancer", CANCER, {"leaf_bits": 12}, storage="fixed")
    yield _source("cancer", CANCER, small, storage="fixed")
    yield _source("digits", DIGITS, {"features": "uint4", "leaf_bits": 5}, storage="fixed")
    yield _source("flows", FLOWS, {"features": "uint5", "leaf_bits": 6}, storage="fixed")
    yield _source("lightgbm", _model("lightgbm", 8, 6), {"leaf_bits": 8}, storage="fixed")
    yield _source("cancer", CANCER, small | {"leaf_bits": 16, "output": "scores"}, storage="fixed")


def _tables(folder: Path) -> Iterator[Sample]:
    exact = {"storage": "indexed", "states": "binary"}
    yield _core(300, 24, 4, **exact)
    yield _core(2000, 32, 12, **exact, bus="wishbone")
    yield _core(1000, 48, 8, **exact, no_readback=True)
    yield _source("200 routes", _routes(folder, 200), storage="indexed")
    yield _source("3,000 routes", _routes(folder, 3000), storage="indexed", no_readback=True)
    yield _source("700 routes", _routes(folder, 700), storage="indexed", live_writes=True)
    for count in (40, 600, 150):
        yield _source(f"{count} rules", random_rules(folder / f"{count}.csv", count), storage="indexed")


@cache
def _model(name: str, trees: int, numbers: int) -> object:
    return trained(name, made_up_flows(3000, 0, numbers, kinds=4), trees=trees)


def _walked() -> Iterator[Sample]:
    def made_up(name: str, trees: int, numbers: int, clocks: int, **more: object) -> Sample:
        options = {"features": "float64"} if name == "forest" else {}
        return _source(name, _model(name, trees, numbers), options, storage="compact", clocks=clocks, **more)

    narrow = {"features": "uint8", "leaf_bits": 8}
    yield _source("cancer", CANCER, narrow | {"room": Room(leaves=16)}, storage="indexed", clocks=60)
    yield _source("typical", TYPICAL, storage="indexed", clocks=200)
    yield _source("flows", FLOWS, {"features": "uint5"}, storage="indexed", clocks=100)
    yield _source("cancer", CANCER, narrow, storage="indexed", clocks=15)
    yield _source("flows", FLOWS, {"features": "uint5"}, storage="indexed", clocks=20)
    yield _source("cancer", CANCER, storage="indexed", clocks=10)
    yield _source("typical", TYPICAL, storage="compact", clocks=800)
    yield _source("digits", DIGITS, {"features": "uint4"}, storage="compact", clocks=128)
    yield made_up("lightgbm", 30, 12, 80)
    yield made_up("xgboost-10", 10, 8, 60, no_readback=True)
    yield made_up("forest", 6, 6, 400)
    yield made_up("xgboost", 20, 16, 40, live_writes=True)
    yield made_up("catboost", 60, 10, 20)
    yield made_up("catboost", 200, 20, 100)
    yield made_up("catboost", 100, 14, 25)
    yield made_up("forest", 6, 6, 400, spram=True)
    yield made_up("lightgbm", 30, 12, 600, spram=True)


def training_samples(folder: Path) -> list[Sample]:
    bridged = [
        _core(16, 16, storage="ff"),
        _source("typical", TYPICAL, storage="compact", clocks=800),
        _source("firewall", FIREWALL, storage="bram"),
    ]
    return [
        *_dense(folder),
        *_tables(folder),
        *_walked(),
        *(each._replace(on_board=True) for each in bridged),
    ]


def held_out_samples(folder: Path) -> list[Sample]:
    """Returns one design of each kind. They play no part in the fit, nor in the choice of its terms."""

    def rules(count: int, storage: str) -> Sample:
        return _source(f"{count} rules", random_rules(folder / f"{count}.csv", count), storage=storage)

    def made_up(name: str, trees: int, storage: str, clocks: int = 1, **options: object) -> Sample:
        return _source(name, _model(name, trees, 9), options, storage=storage, clocks=clocks)

    return [
        _core(32, 20, 4, storage="ff"),
        _core(80, 28, storage="lutram", bus="wishbone"),
        _core(96, 24, 10, storage="bram"),
        rules(18, "lutram"),
        rules(40, "fixed"),
        made_up("lightgbm", 4, "bram", leaf_bits=8),
        made_up("xgboost", 10, "fixed", leaf_bits=8),
        _core(600, 40, 6, storage="indexed", states="binary"),
        _source("1,200 routes", _routes(folder, 1200), storage="indexed"),
        rules(300, "indexed"),
        made_up("catboost", 30, "indexed", 120),
        made_up("histogram", 25, "compact", 70),
        made_up("xgboost-10", 6, "compact", 300),
        made_up("catboost", 90, "compact", 40),
    ]


def folded_samples(folder: Path) -> tuple[list[Sample], list[Sample]]:
    """Returns folded arrays to fit on, and others that are held out."""

    def rules(count: int, storage: str, clocks: int, **more: object) -> Sample:
        path = random_rules(folder / f"{count}.csv", count)
        return _source(f"{count} rules", path, storage=storage, clocks=clocks, **more)

    def firewall(rows: int, clocks: int) -> Sample:
        return _source("firewall", FIREWALL, {"room": Room(rules=rows)}, storage="bram", clocks=clocks)

    small = {"features": "uint8", "leaf_bits": 6}
    training = [
        _core(128, 32, storage="bram", clocks=4),
        _core(256, 48, 6, storage="bram", clocks=40),
        _core(400, 24, storage="bram", clocks=8, no_readback=True, states="binary"),
        _core(96, 24, storage="bram", clocks=16, live_writes=True),
        _core(128, 24, 4, storage="lutram", clocks=8),
        rules(100, "bram", 64),
        rules(60, "lutram", 16),
        firewall(32, 32)._replace(on_board=True),
        _source("cancer", CANCER, small, storage="bram", clocks=8),
        _source("cancer", CANCER, small | {"leaf_bits": 10}, storage="bram", clocks=100),
    ]
    held_out = [
        _core(200, 40, 8, storage="bram", clocks=20, bus="wishbone"),
        rules(150, "bram", 100),
        _source("lightgbm", _model("lightgbm", 4, 9), {"leaf_bits": 8}, storage="bram", clocks=24),
    ]
    return training, held_out
