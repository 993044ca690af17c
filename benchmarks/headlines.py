"""Copies a few of the measured figures from docs/benchmarks.md into the README."""

from typing import NamedTuple

from pages import Table, publish, published


class Headline(NamedTuple):
    """One row of a benchmark table, with the words that the README uses for it."""

    table: str
    design: str
    by: str
    title: str = ""  # A rival's row has none, since it follows ours.
    name: str = "tcamgen"


HEADLINES = [
    Headline("cores", "64 x 40, `ff`", "tcamgen, `--latency 2`", "64 x 40 TCAM in flip-flops"),
    Headline("cores", "64 x 40, `ff`", "mcjtag/tcam", name="mcjtag/tcam"),
    Headline("cores", "256 x 40, `lutram`", "tcamgen, `--latency 3`", "256 x 40 TCAM in LUT RAM"),
    Headline("cores", "256 x 40, `lutram`", "linjw16/fractcam", name="fractcam, with no priority encoder"),
    Headline("mnist", "treelut, 3 leaf bits", "tcamgen, `--latency 2`", "MNIST, 300 trees in fixed logic"),
    Headline("mnist", "treelut, 3 leaf bits", "TreeLUT 0,1,1", name="TreeLUT"),
    Headline("indexed", "typical", "tcamgen", "XGBoost's default model, programmable"),
    Headline("indexed", "typical", "Plain walker, 32-bit keys", name="A plain walker, with no back-pressure"),
    Headline("compact", "xgboost-10", "tcamgen", "XGBoost's default on real flows, 10 classes, programmable"),
    Headline("indexed", "acl3_10k", "tcamgen", "9,419 access rules, programmable"),
    Headline("routes", "All 512,621 routes of ipasn_20140513", "tcamgen", "512,621 routes, programmable"),
]


def _row(headline: Headline) -> list[str]:
    rows = published("benchmarks.md", headline.table)
    wanted = (headline.design, headline.by)
    row = next((row for row in rows if (next(iter(row.values())), row.get("By", "tcamgen")) == wanted), None)
    if row is None:
        raise SystemExit(f"the table {headline.table} has no row for {headline.design} by {headline.by}")
    latency = row["Clocks"] if "Clocks" in row else row["Latency"]
    interval = row.get("Clocks a query", "1" if headline.title else "")
    return [headline.title, headline.name, row["LUTs"], row["FFs"], row["BRAM18"], latency, interval]


def publish_headlines() -> None:
    head = ["Design", "By", "LUTs", "Flip-flops", "BRAM18", "Latency", "Clocks a query"]
    publish(Table("headlines", [head, *map(_row, HEADLINES)], "../README.md"))
