"""The data sheet's last section: what depends on the image, and so changes with `program`."""

from tcamgen.compiler.indexed.summary import rate
from tcamgen.design.design import Design
from tcamgen.design.indexed.design import IndexedDesign

from .markdown import table, text

_HEADING = "\n## This image\n"


def _numbers(design: Design) -> list[str]:
    labels, sums = design.image.labelled, design.shape.sums
    rows = [(number, text(label) or "(none)") for number, label in labels.items()]
    if sums:
        return [table(("Number", "Class"), rows)] if labels else []
    if design.shape.kind == "core" or not design.shape.payload_bits:
        return []
    plain = "An action that is a number is its own payload."
    return [table(("Payload", "Action"), rows), plain] if labels else [plain]


def _conversions(design: Design, names: list[str]) -> list[str]:
    rows = [
        (name, each.step, each.offset, each.top, "refused" if each.missing is None else each.missing)
        if each.top else (name, "", "", "not used: send 0", "")
        for name, each in zip(names, design.image.reading.conversions)
        if each
    ]  # fmt: skip
    rule = (
        "For a value x of these fields, or a category's code, the wires carry floor((x - offset) / step + "
        "0.5), held between 0 and the top."
    )
    return [rule, table(("Field", "Step", "Offset", "Top", "Missing"), rows)] if rows else []


def _inputs(design: Design) -> list[str]:
    reading, parts = design.image.reading, []
    names = [text(name or field.name) for name, field in zip(design.image.names, design.shape.fields)]
    unnamed = "(Python's None, which is not NaN)" if reading.library == "pipeline" else "(its name is lost)"
    codes = [
        (name, unnamed if value is None else text(value), code)
        for name, categories in zip(names, reading.categories)
        for code, value in enumerate(categories)
    ]
    if codes:
        parts += ["The wires carry a category's code.", table(("Field", "Category", "Code"), codes)]
    if codes and reading.library == "pipeline":
        parts.append("Any other category has the code after its field's last.")
    parts += _conversions(design, names)
    if reading.options.missing is not None:
        parts.append(f"The value {reading.options.missing:g} counts as missing.")
    if any(reading.edges):
        parts.append(
            "The model's library compares doubles, and the wires are float32. Each float32 gets the "
            "library's own answer. A double that is rounded to the nearest float32 can cross a threshold, "
            "as decimal readings often do, and then gets another. `tcamgen run` takes the neighbour on the "
            "right side; `image.json` has the doubles to compare with under `reading.edges`. If your "
            "source has doubles, do the same, or compile with `--features float64`."
        )
    return parts


def _scores(design: Design) -> list[str]:
    if not (units := design.image.units):
        return []
    agreement = design.image.reading.agreement
    return [
        f"A score is scale x sum + bias, with scale = {units.scale!r} and bias = {units.bias!r}. That is the "
        f"library's raw score, before its link function, to within {units.error:.3g} for leaf rounding.",
        *[f"On the sample, {agreement}."] * bool(agreement),
    ]


def _pace(design: Design) -> list[str]:
    if not (isinstance(design, IndexedDesign) and design.lag):
        return []
    return [
        f"This model's trees are deeper: it takes {rate(design.interval)}, and {design.lag} more clocks of "
        "latency."
    ]


def image_section(design: Design) -> str:
    parts = _pace(design) + _scores(design) + _numbers(design) + _inputs(design)
    return _HEADING + "".join(f"\n{part}\n" for part in parts) if parts else ""


def with_image_section(sheet: str, design: Design) -> str:
    """A data sheet whose hardware stays as it is described."""
    return sheet.partition(_HEADING)[0] + image_section(design)
