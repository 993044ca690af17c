"""Draws docs/latency.svg from the tables of docs/benchmarks.md, whichever parts were last run."""

from pages import ROOT, published

PANELS = {
    "64 x 40, `ff`": "cores",
    "256 x 40, `lutram`": "cores",
    "cancer, `fixed`, 4 leaf bits": "models",
    "treelut, 3 leaf bits": "mnist",
    "fqtree, exact leaves": "mnist",
}


def _draw(panel, rows: list[dict[str, str]], figure: str) -> None:
    known = [(row["By"], row["Clocks"], int(row[figure].replace(",", ""))) for row in rows if row[figure]]
    ours = sorted((int(clocks), size) for by, clocks, size in known if by.startswith("tcamgen"))
    panel.plot(*zip(*ours), "o-", color="#0072b2")
    peers = sorted((peer for peer in known if not peer[0].startswith("tcamgen")), key=lambda peer: -peer[2])
    for k, (by, clocks, size) in enumerate(peers):
        if clocks:
            panel.plot(int(clocks), size, "s", color="#d55e00")
        else:  # Its latency is not recorded.
            panel.axhline(size, color="#d55e00", linestyle=":", linewidth=1)
        place = (int(clocks or 3), size)
        offset = (6 if clocks else -4, -11 if k else 4)
        panel.annotate(by, place, offset, textcoords="offset points", color="#a34700", fontsize=8)
    panel.set_ylim(0, 1.2 * max(size for _, _, size in known))
    panel.set_xlim(0, max(ours[-1][0], 6) + 1)
    panel.xaxis.get_major_locator().set_params(integer=True)
    panel.grid(alpha=0.25)


def plot_area_against_latency() -> None:
    import matplotlib

    matplotlib.use("svg")
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.hashsalt": "tcamgen", "svg.fonttype": "none", "font.size": 10})
    picture, axes = pyplot.subplots(2, len(PANELS), figsize=(13, 5.5), layout="constrained")
    for (design, part), top, bottom in zip(PANELS.items(), *axes):
        rows = [row for row in published("benchmarks.md", part) if row["Design"] == design]
        if rows:
            _draw(top, rows, "LUTs")
            _draw(bottom, rows, "FFs")
        top.set_title(("MNIST " if part == "mnist" else "") + design.replace("`", ""), fontsize=10)
        bottom.set_xlabel("clocks of latency")
    axes[0][0].set_ylabel("LUTs")
    axes[1][0].set_ylabel("flip-flops")
    picture.suptitle("tcamgen (circles) and its peers (squares; dotted where the latency is not recorded)")
    picture.savefig(ROOT / "docs" / "latency.svg", metadata={"Date": None, "Creator": None})
