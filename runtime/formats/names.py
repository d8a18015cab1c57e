"""What a file's name says about it."""

import os
from functools import lru_cache
from pathlib import PurePath

from graphswitch.formats.options import Format

_WRAPPERS = (".gz", ".bz2", ".xz", ".tar", ".tgz", ".tbz2", ".txz", ".zip")
_ARCHIVES = _WRAPPERS[3:]
_SUFFIXES = {
    Format.MATRIX_MARKET: ".mtx .mm",
    Format.EDGE_LIST: ".edges .edgelist .edge .el .wel .e .konect .ncol .mitab .csv .tsv .txt",
    Format.METIS: ".graph .mgraph .metis",
    Format.DIMACS: ".gr .clq .col .dimacs",
    Format.NPZ: ".npz",
    Format.PARQUET: ".parquet .pq",
    Format.BINARY: ".gsg",
    Format.ADJACENCY_LIST: ".adjlist .multiline_adjlist",
    Format.SIF: ".sif",
    Format.GRAPHML: ".graphml",
    Format.GML: ".gml",
    Format.GEXF: ".gexf",
    Format.PAJEK: ".net .paj .pajek",
    Format.WORKBOOK: ".xlsx .xlsm",
}
_FORMAT_OF = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_COMPANIONS = ("readme", "license", "licence", "notice", "citation", "changelog", "index", "meta", "ent")
_COMPANION_ENDINGS = ("requirements", "sums", "checksums", "_labels", "_attributes", "_indicator", "nodes")


@lru_cache(maxsize=16)
def unwrapped(name: str) -> PurePath:
    """The last part of `name` in lower case, without the suffixes of compressors and archives."""
    leaf = PurePath(PurePath(name).name.lower())
    while leaf.suffix in _WRAPPERS:
        leaf = PurePath(leaf.stem)
    return leaf


def format_by_name(name: str) -> Format | None:
    leaf = unwrapped(name)
    return _FORMAT_OF.get(leaf.suffix, Format.EDGE_LIST if leaf.name.startswith("out.") else None)


def is_companion(name: str) -> bool:
    """Whether this is one of the files that lie beside graphs: notes, indexes, labels, hidden files."""
    leaf = unwrapped(name)
    if leaf.name.startswith((".", "~$", "readme")) or "__MACOSX" in PurePath(name).parts:
        return True
    if format_by_name(name) is not None and leaf.suffix not in (".txt", ".csv", ".tsv"):
        return False
    return (
        leaf.suffix in (".html", ".md", ".pdf", ".node_labels", ".graph_idx")
        or leaf.name.split(".")[0] in _COMPANIONS
        or leaf.stem.endswith(_COMPANION_ENDINGS)
    )


def is_graph_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file looks, by its name alone, like a graph or an archive that holds one."""
    name = os.fspath(path)
    archive = any(suffix in _ARCHIVES for suffix in PurePath(name.lower()).suffixes[-2:])
    return (archive or format_by_name(name) is not None) and not is_companion(name)
