"""Reports the lines that a reader skips or doubts."""

import logging
import re
from collections import Counter

log = logging.getLogger("tcamgen")

_MOST_OF_A_KIND = 10


class Notes:
    """The warnings about one file. After a few of one kind, it announces the rest only once."""

    def __init__(self, source: object) -> None:
        self._source = source
        self._counts: Counter[str] = Counter()

    def warn(self, kind: str, place: str, text: str, *, most: int = _MOST_OF_A_KIND) -> None:
        self._counts[kind] += 1
        if self._counts[kind] <= most:
            log.warning("%s: %s: %s", self._source, place, text)
        elif self._counts[kind] == most + 1 and most > 1:
            log.warning("%s: %s: and more like that from here on", self._source, place)

    def remark(self, text: str) -> None:
        log.info("%s: %s", self._source, text)

    def title(self, number: int, line: str) -> None:
        """Reports a line above the first entry. Unless it reads as prose, it may be a mistyped entry."""
        text = f"{line[:60]!r} is passed over as a title"
        has_address = re.search(r"\d+\.\d+\.\d+\.\d+|[\da-f]::|^default\b", line)
        if len(re.findall(r"(?:^|\s)[^\W\d_]{2,}", line)) >= 2 and not has_address:
            log.info("%s: line %d: %s", self._source, number, text)
        else:
            self.warn("title", f"line {number}", f"{text}; correct it, or make it a comment with #")
