"""ClassBench filter files."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.comments import Comments
from ..text.lines import Line, content
from ..text.tables import Record
from .table import rules_from_records

CLASSBENCH = {"src": "ipv4", "dst": "ipv4", "sport": "u16", "dport": "u16", "proto": "u8", "flags": "u16"}


def _classbench_records(lines: Iterable[Line]) -> Iterator[Record]:
    width = 0
    for number, text in lines:
        line = re.sub(r'[",;]', " ", text).strip()  # as a spreadsheet saves it
        cells = re.sub(r"\s*/\s*", "/", re.sub(r"\s*:\s*", "..", line.removeprefix("@"))).split()
        if not line.startswith("@") or len(cells) not in ((width,) if width else (5, 6)):
            raise InputError(
                f"line {number}: a ClassBench rule starts with @ and has {width or '5 or 6'} "
                f"fields (src, dst, sport, dport, proto, flags), not {len(cells)}"
            )
        if not width:
            width = len(cells)
            yield number, [f"{name}:{type_}" for name, type_ in CLASSBENCH.items()][:width]
        for k, cell in enumerate(cells):
            if (".." if k in (2, 3) else "/") not in cell:
                form = "low : high" if k in (2, 3) else "value/mask" if k > 3 else "address/length"
                raise InputError(f"line {number}, column {k + 1}: {cell[:60]!r} is not {form}")
        yield number, cells


def read_classbench(lines: Iterable[Line], comments: Comments, most_rules: int) -> Rules | None:
    lines = content(lines)
    head = list(islice(lines, 4))
    starts = [bool(re.match(r'"?@\s*\d', line)) for _, line in head]
    if True not in starts:
        return None
    for number, line in head[: starts.index(True)]:
        if re.search(r"\d/\d", line) and ":" in line:
            raise InputError(f"line {number}: a ClassBench rule starts with @")
        comments.notes.title(number, line)
    return rules_from_records(
        _classbench_records(chain(head[starts.index(True) :], lines)), comments, most_rules
    )
