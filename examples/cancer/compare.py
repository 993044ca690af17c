"""Compares the scores that `tcamgen run` printed with XGBoost's own, in expected.csv."""

import csv
import sys
from pathlib import Path

TOLERANCE = 0.005


def scores(path: Path) -> list[float]:
    with path.open() as file:
        return [float(row["score_0"]) for row in csv.DictReader(file)]


got = scores(Path(sys.argv[1]))
expected = scores(Path(__file__).with_name("expected.csv"))
errors = [abs(ours - theirs) for ours, theirs in zip(got, expected)]
passed = sum(error <= TOLERANCE for error in errors)
print(f"{passed} of {len(expected)} scores are within {TOLERANCE} of XGBoost's")
print(f"the largest difference is {max(errors, default=0):.2g}")
sys.exit(not passed == len(got) == len(expected))
