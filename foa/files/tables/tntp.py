"""The TNTP format for road networks: metadata in angle brackets, and then a link on each line."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import islice

from .cells import Row, Source

_STANDARD = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_LINK = re.compile(r"(\d+\s+){2}[^,;]+;?")
_HEAD = 200  # lines, within which the links begin


def tntp_source(lines: Callable[[], Generator[str]]) -> Source | None:
    """A reading of these lines as TNTP, or None if they are not."""
    with closing(lines()) as text:
        head = [line.strip() for line in islice(text, _HEAD)]
    first = next((k for k, line in enumerate(head) if line[:1].isdigit()), 0)
    if not any(line.upper().startswith("<END OF METADATA>") for line in head[:first]):
        return None
    if not _LINK.fullmatch(head[first]):  # a spreadsheet has given it delimiters
        return None
    header = _header(head[:first], width=len(_fields(head[first])))
    return Source(partial(_rows, lines, header, first), delimiter=" ")


def metadata(rows: Iterable[Row]) -> dict[str, int]:
    """The numbers that these rows state, as does ``<FIRST THRU NODE> 25``, by name."""
    lines = (" ".join(row.cells) for row in rows)
    stated = filter(None, (re.match(r"\s*<([a-z ]+)>\W*(\d+)", line.lower()) for line in lines))
    return {match[1]: int(match[2]) for match in stated}


def _fields(line: str) -> list[str]:
    return line.replace(";", " ").split()


def _header(above: list[str], width: int) -> list[str]:
    """The names in the last comment that has one for each field, or else the format's own."""
    for comment in reversed([line.strip("~; \t") for line in above if not line.startswith("<")]):
        if not re.search(r"(?i)\b(init|tail|from)", comment):
            continue
        if "\t" in comment:  # then it may also name fields that the rows leave out
            names = re.split(r"\s*\t\s*", comment)[:width]
        else:
            names = re.split(r"\s\s+" if len(comment.split()) > width else r"\s+", comment)
        if len(names) == width:
            return names
    names = _STANDARD.split()[:width]
    return names + [f"field_{k + 1}" for k in range(len(names), width)]


def _rows(lines: Callable[[], Generator[str]], header: list[str], first: int) -> Generator[Row]:
    """Metadata as one cell a line, the header just above the first link, and no comments."""
    with closing(lines()) as text:
        for number, line in enumerate(text, 1):
            if number == first:
                yield Row(number, header)
            elif line.lstrip().startswith("~"):
                yield Row(number, [])
            elif number < first:
                yield Row(number, [line.strip()])
            else:
                yield Row(number, _fields(line))
