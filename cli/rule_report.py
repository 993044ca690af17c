"""Lists the rules for the report, and says what is wrong with any of them."""

from html import escape

from tcamgen.compiler.rules.hidden import hidden_rows
from tcamgen.design.conditions import Accept
from tcamgen.design.design import Design
from tcamgen.design.types import FieldType

from .markup import Markup, table

_MOST_LISTED = 2_000
_MOST_COMPARED = 20_000  # Hidden rules are looked for only in tables of up to this many rules.


def _span(type_: FieldType, low: int, high: int) -> str:
    free = (high - low).bit_length()
    if low == high:
        return type_.show(low)
    if type_.is_address and high - low + 1 == 1 << free and low >> free == high >> free:
        return f"{type_.show(low)}/{type_.bits - free}"
    return f"{type_.show(low)}..{type_.show(high)}"


def _condition(type_: FieldType, accept: Accept | None) -> str:
    if accept is None or accept.is_everything:
        return "*"
    masks = (f"{value ^ type_.offset & mask:#x}/{mask:#x}" for value, mask in accept.patterns)
    return " | ".join([*(_span(type_, *span) for span in accept.ranges.spans), *masks])


def _warnings(design: Design, numbers: list[int]) -> dict[int, str]:
    """Returns the warnings by rule number. A rule that cannot match has no row."""
    found = dict.fromkeys(set(range(1, max(numbers, default=0))) - set(numbers), "can never match")
    if len(numbers) <= _MOST_COMPARED:
        hidden = hidden_rows([design.conditions[k] for k in design.ranked])
        found |= {numbers[k]: f"is hidden by rule {numbers[earlier]}" for k, earlier in hidden.items()}
    return dict(sorted(found.items()))


def rule_section(design: Design) -> str:
    shape = design.shape
    rows = design.ranked
    warnings = _warnings(design, [row.rule for row in rows.values()])
    head = [
        "Rule",
        "Row",
        *(field.name for field in shape.fields),
        *(["Action"] if shape.payload_bits else []),
        "",
    ]
    lines: list[list[object]] = [[*head]]
    for k, row in list(rows.items())[:_MOST_LISTED]:
        tests = (_condition(codec.type, design.conditions[k].get(f)) for f, codec in enumerate(shape.codecs))
        action = [design.action_text(row.payload)] if shape.payload_bits else []
        warning = Markup(f"<mark>{escape(warnings[row.rule])}</mark>") if row.rule in warnings else ""
        lines.append([row.rule, k, *tests, *action, warning])
    listed = "".join(f"<li>Rule {n} {text}.</li>" for n, text in list(warnings.items())[:_MOST_LISTED])
    count = f"{len(warnings):,} warning{'s' if len(warnings) > 1 else ''}"
    opening = "<details open>" if len(warnings) <= 10 else "<details>"
    summary = f"{opening}<summary><mark>{count}</mark></summary><ul>{listed}</ul></details>"
    if not warnings:
        summary = ""
    more = f"<p>And {len(rows) - _MOST_LISTED:,} more rules.</p>" if len(rows) > _MOST_LISTED else ""
    return (
        f"<h2>Rules</h2><p>The first rule that matches wins.</p>{summary}"
        f'<section id="rules">{table(lines)}</section>{more}'
    )
