"""What a file's name says about it, and which files of an archive or a folder are the graph."""

import os
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import PurePath

from graphswitch.formats.options import Format
from graphswitch.formats.source import Source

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
_HIDDEN = (".", "~$", "readme", "_success", "_started", "_committed", "_metadata", "_common_metadata")
_COMPANIONS = ("readme", "license", "licence", "notice", "citation", "changelog", "index", "meta", "ent")
_COMPANION_ENDINGS = ("requirements", "sums", "checksums", "_labels", "_attributes", "_indicator", "nodes")
# How Spark, Dask, Hive, BigQuery and others name the parts of one table.
_PART = re.compile(r"(?<![a-z])(part|shard|chunk)[-_.]?([mr]-)?\d|\d\.part$|\d-of-\d|^\d{6}_\d|-\d{12}\b")
# Zip archives that are documents of another program, by the ending of a member's name.
_DOCUMENTS = {
    "/[Content_Types].xml": "this is an Office document, but no .xlsx workbook. Save it as .xlsx or CSV.",
    "/mimetype": "OpenDocument (.ods) is not supported. Save the sheet as .xlsx or CSV.",
    "/data.pkl": "PyTorch's .pt is not supported. Load it with torch and use Graph.from_edges(*edge_index).",
    "/Project_xml": "a Gephi project is not supported. Export the graph as GEXF.",
}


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
    if leaf.name.startswith(_HIDDEN) or {"__MACOSX", "_temporary"} & set(PurePath(name).parts):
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


def is_namesake(name: str, archive: str, suffix: str = "") -> bool:
    leaf, homes = unwrapped(name), (unwrapped(archive).name, PurePath(name).parent.name.lower())
    return leaf.name.endswith(suffix) and (leaf.stem in homes or leaf.name in homes) and is_graph_file(name)


def choose_members(archive: Source, names: list[str], wanted: str | None) -> list[str]:
    """The one file that holds the graph, or all the parts of its table."""
    if wanted is not None:
        return _wanted_members(archive, sorted(names), wanted)
    for ending, cause in _DOCUMENTS.items():
        if any(f"/{name}".endswith(ending) for name in names):
            raise archive.error(cause)
    if any("_delta_log" in PurePath(name).parts for name in names):
        raise archive.error("a Delta table keeps rows that were deleted. Export it as plain Parquet.")
    found = sorted(name for name in names if not is_companion(name))
    is_one_table = any(PurePath(name).name == "_SUCCESS" for name in names)  # Hadoop's mark
    parts = [name for name in found if is_one_table or _PART.search(unwrapped(name).name)]
    tables = {re.sub(r"[^/]*=[^/]*/", "", name).rpartition("/")[0] for name in parts}
    stems = {_PART.split(unwrapped(name).name)[0].rstrip("0123456789") for name in parts}
    if (
        len(tables) == 1
        and (is_one_table or len(stems) == 1)
        and set(filter(is_graph_file, found)) <= set(parts)
    ):
        if (promise := re.search(r"\d-of-(\d+)", parts[0])) and int(promise[1]) != len(parts):
            raise archive.error(f"the table has {int(promise[1]):,} parts, but {len(parts):,} are here.")
        return parts
    preferences: list[Callable[[str], bool]] = [
        is_graph_file,
        lambda name: is_namesake(name, archive.leaf, ".mtx"),
        lambda name: is_namesake(name, archive.leaf),
        lambda name: unwrapped(name).suffix != ".txt",
    ]
    for preferred in preferences if not parts else ():
        found = list(filter(preferred, found)) or found
    if len(found) == 1:
        return found
    if not found:
        raise archive.error("there is no graph in it." + _choices(names))
    meanings = {f"the graph is {name!r}": {"member": name} for name in found[:4]}
    if len(suffixes := {PurePath(name).suffix for name in found}) == 1 and len(tables) < 2:
        meanings["they are parts of one table"] = {"member": f"*{suffixes.pop()}"}
    raise archive.ambiguous(f"there are several graphs in it.{_choices(found)}", [], meanings)


def _wanted_members(archive: Source, names: list[str], wanted: str) -> list[str]:
    named = [wanted] if wanted in names else [name for name in names if PurePath(name).name == wanted]
    if len(named) > 1:
        raise archive.error(f"several files are called {wanted!r}.{_choices(named)}")
    if not (
        found := named or [name for name in names if fnmatchcase(name, wanted) and not is_companion(name)]
    ):
        raise archive.error(f"there is no {wanted!r} in it.{_choices(names)}")
    return found


def _choices(names: list[str]) -> str:
    return f" Choose with --member: {', '.join(names[:8])}{', ...' * (len(names) > 8)}" if names else ""
