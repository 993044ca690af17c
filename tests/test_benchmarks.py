"""`make bench` fails only for a figure that is worse than the one in the docs."""

import pytest

from regressions import regressions


@pytest.mark.parametrize(
    ("heading", "recorded", "measured", "is_worse"),
    [
        ("LUTs", "2,365", "2,365", False),
        ("LUTs", "2,365", "2,366", True),
        ("LUTs", "1,001", "999", False),
        ("LUTs", "", "999", False),
        ("MHz", "130", "141", False),
        ("MHz", "130", "129", True),
        ("BRAM18", "24", "24 to 36", True),
        ("BRAM18", "24 to 36", "24", False),
        ("fw4_1k", "28 / 913 / 1", "28 / 913 / 1", False),
        ("fw4_1k", "28 / 913 / 0", "20 / 900 / 1", True),
        ("fw1_1k", "35 (33)", "35 (34)", False),
        ("Estimate", "500; 4", "600; 5", False),
        ("Seconds", "10.0", "19.0", False),
        ("Seconds", "10.0", "22.0", True),
        ("Changes a second", "2,000", "1,100", False),
        ("Changes a second", "2,000", "900", True),
    ],
)
def test_one_figure(heading, recorded, measured, is_worse):
    found = regressions([{"Work": "keys", heading: recorded}], [{"Work": "keys", heading: measured}])
    assert list(found) == [f"keys: {heading} went from {recorded} to {measured}"] * is_worse


def test_rows_are_found_by_their_labels():
    def table(*rows):
        return [dict(zip(("Work", "By", "LUTs"), row)) for row in rows]

    recorded = table(("a (1.0 MB)", "us", "10"), ("a (1.0 MB)", "us", "50"), ("a (1.0 MB)", "them", "90"))
    measured = table(("new", "us", "99"), ("a (0.9 MB)", "them", "90"), ("a", "us", "10"), ("a", "us", "51"))
    assert list(regressions(recorded, measured)) == ["a, us: LUTs went from 50 to 51"]
