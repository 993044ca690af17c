"""Wherever the registers go, the answers stay. test_core.py has short pipelines under random traffic."""

import random
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from amaranth.hdl import Fragment

from support import CASES, FIREWALL, core_job, expected_scores, refused, run_bench, scores_of, succeeds
from tcamgen.compiler import Hardware, compile, core, load
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import Engine, engine, save
from tcamgen.hdl.placement import Survey, place_registers
from tcamgen.sim import run_rtl, verify

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
MODEL = next(case for case in CASES if case.name == "xgb-missing")


def survey_of(delays, bits=None, needs=()):
    survey = Survey()
    for boundary, delay in enumerate(delays, 1):
        survey.note(boundary, delay, bits[boundary - 1] if bits else 8)
    for need in needs:
        survey.require(*need)
    return survey


def test_registers_balance_the_logic_and_shun_wide_places():
    assert place_registers(survey_of([1] * 9), 9, 2) == {3, 6}
    assert place_registers(survey_of([4, 1, 1, 1, 1]), 5, 1) == {1}
    assert place_registers(survey_of([4, 1, 1, 1, 1], [5000, 8, 8, 8, 8]), 5, 1) == {2}
    assert place_registers(survey_of([1] * 9, needs=[(1, 1), (9,)]), 9, 3) == {1, 5, 9}
    with pytest.raises(InputError, match="at least 3, not 1"):
        place_registers(survey_of([1] * 9, needs=[(1, 2), (2, 3), (5, 5), (6,)]), 9, 1)


@pytest.mark.parametrize(("storage", "usual"), [("ff", 6), ("lutram", 6), ("bram", 7)])
def test_the_latency_is_the_one_asked_for_or_the_usual(storage, usual):
    def latency(asked):
        built = Engine(core(64, 8, Hardware(storage=storage, latency=asked)))
        Fragment.get(built, None)  # Otherwise Amaranth warns that it was never used.
        return built.timing.latency

    assert list(map(latency, [None, 99, *range(1, usual + 1)])) == [usual, usual, *range(1, usual + 1)]


def test_too_few_clocks_are_refused_with_the_least_that_works(tmp_path):
    assert "latency must be between 1" in refused(
        "core", "--rows", 2, "--cells", 2, "--latency", 0, "-o", tmp_path
    )
    assert "at least 2, not 1" in refused(
        "compile", MODEL / "model.json", "--latency", 1, "-o", tmp_path / "out"
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("storage", "latency"), [("fixed", 1), ("fixed", 3), ("lutram", 2), ("bram", 5)])
def test_models(storage, latency, tmp_path):
    design = compile(MODEL / "model.json", Hardware(storage=storage, latency=latency, target="ecp5"))
    assert save(design, tmp_path).latency == latency and load(tmp_path) == design
    assert np.allclose(scores_of(run_rtl(tmp_path, MODEL / "inputs.csv")), expected_scores(MODEL), atol=1e-4)


@pytest.mark.parametrize(("storage", "bus"), [("fixed", "axi"), ("lutram", "wishbone")])
def test_rules_in_one_clock(storage, bus, tmp_path):
    options = ["--storage", storage, "--bus", bus, "--latency", 1, "--results", "first,count"]
    assert "latency  1 clock," in succeeds("compile", FIREWALL / "rules.csv", *options, "-o", tmp_path)
    verdict = verify(tmp_path)
    assert (verdict.mismatch, verdict.rows_hit) == (None, 10)


@pytest.mark.long
@pytest.mark.parametrize(
    "options", [{"storage": "ff"}, {}, {"live_writes": True}, {"storage": "bram", "target": "ice40"}], ids=str
)
def test_any_placement_that_the_survey_allows(options, tmp_path, monkeypatch):
    """Not only those that are chosen today."""
    rng = random.Random(str(options))

    def any_allowed(survey, end, latency):
        def allowed(places):
            return all(survey.allows(a, b, end) for a, b in zip((0, *places), (*places, end + 1)))

        return frozenset(rng.choice(list(filter(allowed, combinations(range(1, end + 1), latency)))))

    monkeypatch.setattr(engine, "place_registers", any_allowed)
    for latency in (1, 2, 2, 3, 3, 4):
        design = core(6, 4, Hardware(latency=latency, results=("first", "count"), **options), payload_bits=3)
        run_bench(design, tmp_path, "core", **core_job(design))


@pytest.mark.parametrize("bus", ["native", "axi"])
def test_a_refused_latency_gets_one_line(bus, tmp_path):
    options = ["--rows", "99", "--cells", "9", "--states", "binary", "--storage", "indexed", "--latency", "1"]
    command = [sys.executable, "-m", "tcamgen.cli", "core", *options, "--bus", bus, "-o", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1
