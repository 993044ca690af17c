"""report: one offline HTML page on a design."""

import base64
import json
from argparse import Namespace
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from tcamgen.boards._synthesis import known_costs
from tcamgen.compiler import Design, _folder, load
from tcamgen.compiler._cost import estimate
from tcamgen.compiler._field import Codec
from tcamgen.compiler._summary import cells_under, method_of, prefix_expansion
from tcamgen.compiler._types import FLOAT_MISSING
from tcamgen.encodings.symbols import ALPHABETS, Scenario, to_rails
from tcamgen.hdl._export import timing_of

from ._building import cost_table

_CUTS_SHOWN = 8


class _Markup(str):
    """Text that is HTML already."""


def _table(rows: Sequence[Sequence[object]]) -> str:
    def line(row: Sequence[object], tag: str) -> str:
        cells = (cell if isinstance(cell, _Markup) else escape(str(cell)) for cell in row)
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line(rows[0], 'th')}{''.join(line(row, 'td') for row in rows[1:])}</table>"


def _bins(codec: Codec, cuts: Sequence[int]) -> str:
    missing = FLOAT_MISSING if codec.type.is_float else None
    starts = ["missing" if cut == missing else codec.type.show(cut) for cut in cuts if cut]
    if len(starts) <= _CUTS_SHOWN:
        return ", ".join(starts)
    head, rest = (escape(", ".join(part)) for part in (starts[:_CUTS_SHOWN], starts[_CUTS_SHOWN:]))
    return _Markup(f"<details><summary>{head} and {len(starts) - _CUTS_SHOWN} more</summary>{rest}</details>")


def _row_labels(design: Design) -> list[str | None]:
    shape, image = design._shape, design._image
    labels: list[str | None] = [None] * shape.rows
    if shape.sums and image.units:
        for tree, leaves in enumerate(design._leaves):
            for k, codes in leaves.items():
                values = ", ".join(f"{code * image.units.scale:+.4g}" for code in codes)
                labels[k] = f"tree {tree}, adds {values}"
        return labels
    for k, row in enumerate(image.rows):
        if row:
            payload = image.labels[row.payload] if image.labels else row.payload
            parts = [f"rule {row.rule}"] * bool(row.rule) + [f"gives {payload}"] * bool(shape.payload_bits)
            labels[k] = ", ".join(parts)
    return labels


def _picture(design: Design) -> str:
    shape, stride = design._shape, -(-design.cells // 4)
    rails = b"".join(to_rails(word or "").to_bytes(stride, "little") for word in design.words)
    fields = [(start, c.rails, c.field.name) for c, start in zip(shape.codecs, shape.rail_starts) if c.rails]
    data = {
        "cells": design.cells, "stride": stride, "rails": base64.b64encode(rails).decode(),
        "labels": _row_labels(design), "fields": sorted(fields),
    }  # fmt: skip
    return json.dumps(data).replace("<", "\\u003c")


def _tiles(design: Design) -> str:
    shape, timing = design._shape, timing_of(design)
    used = sum(word is not None for word in design.words)
    tiles = [
        (f"{design.rows:,}", f"rows, {used:,} in use"),
        (f"{design.cells:,}", "cells in a row"),
        (f"{timing.latency}", "clocks of latency"),
        (f"{estimate(design)[0]:,}", "LUTs, estimated"),
    ]
    if shape.programmable:
        tiles.append((f"{timing.write}", f"clocks a write; queries wait {timing.stall}"))
    if design._image.units:
        tiles.append((f"{design._image.units.error:.3g}", "worst error of a score"))
    if shape.kind == "rules":
        tiles.append((f"{prefix_expansion(design)[0]:,}", "rows by prefix expansion"))
    return "".join(f"<div><b>{figure}</b>{label}</div>" for figure, label in tiles)


def _scenarios(design: Design) -> str:
    def cell(scenario: Scenario) -> object:
        cells = cells_under(design, scenario)
        if scenario == design._shape.hardware.scenario:
            return _Markup(f"<mark>{cells:,}, this design</mark>")
        return "cannot" if cells is None else f"{cells:,}"

    rows = [[f"{inputs} inputs", *(cell(Scenario(inputs, s)) for s in ALPHABETS)] for inputs in ALPHABETS]
    return _table([["", *(f"{states} states" for states in ALPHABETS)], *rows])


def page(design: Design, folder: Path) -> str:
    shape, hardware = design._shape, design._shape.hardware
    fields = [
        (c.field.name, c.type.name, method_of(c), f"{c.rails / 2:g}", _bins(c, cuts))
        for c, cuts in zip(shape.codecs, design._image.cuts)
    ]
    costs = known_costs(design, folder)
    luts, blocks = estimate(design)
    guess = (
        f"<p>Estimated: {luts:,} LUTs and {blocks} RAM blocks. "
        "Run <code>tcamgen synth</code> and report again for measured figures.</p>"
    )
    kind = {"core": "A CAM core", "rules": "A rule table", "model": "A tree model"}[shape.kind]
    return Template(files(__package__).joinpath("_report.html").read_text(encoding="utf-8")).substitute(
        name=design.name,
        summary=f"{kind}: {hardware.inputs} inputs, {hardware.states} states, {hardware.storage} storage.",
        tiles=_tiles(design),
        scenarios=_scenarios(design),
        cost=_table(cost_table(costs)) if costs else guess,
        fields=_table([("Field", "Type", "Matched as", "Cells", "Bins start at"), *fields]),
        data=_picture(design),
    )


def report_command(options: Namespace) -> None:
    folder = Path(options.folder)
    design = load(folder)
    _folder.add_files(design, folder, {"report.html": page(design, folder)})
    print(folder / "report.html")
