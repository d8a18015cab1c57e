"""What the lines above a table declare: Matrix Market's banner, and the comments of KONECT and SNAP."""

import re
from typing import NamedTuple

from graphswitch.formats.tables.dialect import counts
from graphswitch.formats.text import Line, Text
from graphswitch.graph.edges import Direction

_STRUCTURES = {"sym": Direction.BOTH_WAYS, "asym": Direction.ONE_WAY, "bip": Direction.UNSTATED}
# `Directed graph`, `type: directed` and `directed=false`, but not `Directed by`.
_DIRECTION = re.compile(r"(?:(?:graph[ _]?)?type\W+)?(un)?directed\b(?! by\b)(\W+(?:false|no|0)\b)?", re.I)
_BANNER = re.compile(r"(?i)[%#\s]*matrixmarket|[^%#]*%%matrixmarket")


class KonectHeader(NamedTuple):
    """The first comment, such as `asym posweighted`."""

    structure: str
    weights: str


def konect_header(text: Text) -> KonectHeader | None:
    words = text.preamble[0].text.lower().split() if text.preamble else []
    return KonectHeader(*words) if len(words) == 2 and words[0] in _STRUCTURES else None


def declared_direction(text: Text) -> Direction:
    if header := konect_header(text):
        return _STRUCTURES[header.structure]
    for line in text.preamble:
        if "irected" in line.text.lower() and (found := _DIRECTION.match(line.text)):
            return Direction.ONE_WAY if bool(found[1]) == bool(found[2]) else Direction.BOTH_WAYS
    return Direction.UNSTATED


def announced_edges(text: Text) -> int | None:
    if konect_header(text) and len(text.preamble) > 1 and len(size := counts(text.preamble[1].text)) == 3:
        return size[0]
    for line in text.preamble:
        if "Edges:" in line.text and (found := re.search(r"Nodes:.*Edges:\s*(\d{1,20})\b", line.text)):
            return int(found[1])
    return None


def banner(text: Text) -> Line | None:
    """Matrix Market's first line, however many percent signs it has."""
    return next((line for line in text.sample[:5] if _BANNER.match(line.text)), None)


def could_be_size_line(rows: list[Line]) -> bool:
    """Whether the first row is three counts that leave room for the rows below it."""
    if len(size := counts(rows[0].text)) != 3 or size[2] < len(rows) - 1:
        return False
    entries = (counts(" ".join(row.text.replace(",", " ").split()[:2])) for row in rows[1:])
    return all(len(entry) == 2 and entry[0] <= size[0] and entry[1] <= size[1] for entry in entries)
