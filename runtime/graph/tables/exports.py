"""The headings of other programs' exports. To support another, add a row."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class Export(NamedTuple):
    """Each pattern stands for the first column whose whole name it matches, in any letter case."""

    source: str
    target: str
    # A further column that the heading must have.
    needs: str | None = None
    # None leaves the weight to the usual rules, and "" says that there is none.
    weight: str | None = None
    one_way: bool = False
    # What stands for an end that is not known.
    missing: tuple[str, ...] = ()
    # Rows without ends declare the vertex in this column.
    vertex: str | None = None
    # The two columns hold an edge's name, `a (pp) b`, and the interaction in it.
    by_edge_name: bool = False
    # The ids are exactly as `formats.edge_writer` spelled them.
    verbatim: bool = False


EXPORTS = {
    "graphswitch": Export("source", "target", needs="id_type", missing=("",), verbatim=True),
    "APOC": Export("_start", "_end", needs="_id", one_way=True, missing=("",), vertex="_id"),
    "Neo4j": Export(r".*:START_ID(\(.*\))?|_start", r".*:END_ID(\(.*\))?|_end", one_way=True),
    "Neptune, ArangoDB": Export("[~_]from", "[~_]to", one_way=True),
    "BioGRID, MITAB": Export(r".+ Interactor A", r".+ Interactor B", weight="", missing=("-",)),
    "STRING": Export("(protein|node)1", "(protein|node)2", needs="combined_score", weight="combined_score"),
    "Cytoscape": Export("(shared )?name", "interaction", by_edge_name=True),
}


def column(names: Sequence[str], pattern: str | None) -> int | None:
    return next((at for at, name in enumerate(names) if pattern and re.fullmatch(pattern, name, re.I)), None)


def export_of(names: Sequence[str]) -> Export | None:
    for export in EXPORTS.values() if names else ():
        if all(column(names, pattern) is not None for pattern in export[:3] if pattern):
            return export
    return None
