"""The formats that people bring and that we do not read. They are refused by name, with a way to go on."""

import re

from graphswitch.formats.names import unwrapped
from graphswitch.formats.source import Source
from graphswitch.formats.text import Text

_EXPORT = "Export the graph as GraphML, or its edges as CSV."
_LOAD = "Load it in Python and use Graph.from_edges, from_scipy, from_pandas or from_networkx."
_SIGNATURES = {
    (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"): ("Zstandard, 7-Zip or RAR", "Unpack the file first."),
    (b"\xd0\xcf\x11\xe0",): ("Excel's old or encrypted workbook (.xls)", "Save it as .xlsx or CSV."),
    (b"\x93NUMPY",): ("NumPy's .npy", _LOAD),
    (b"MATLAB 5.0", b"MATLAB 7.3", b"\x89HDF"): ("MATLAB's .mat or HDF5", _LOAD),
    (b"ARROW1\0",): ("Arrow's file format (Feather)", _LOAD),
    (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"): ("A Python pickle", _LOAD),
}
# Formats whose contents could pass for a table.
_SUFFIXES = {".tgf": "TGF", ".lgl": "LGL", ".hgr": "hMETIS's format", ".dot": "Graphviz's DOT", ".ttl": "RDF"}
# Matched against the first lines, without regard to case.
_OPENINGS = {
    r"(/\*[\s\S]*?\*/\s*)?(strict\s+)?(di)?graph(\s+(\w+|\"[^\"]*\"))?\s*\{": "Graphviz's DOT",
    r"dl\b[\s,]*(n[rcm]?\s*=|n\s+\d+\s+format|format\s*=)": "UCINET's DL",
    r"(node|edge)def>": "GDF",
    r"(create|merge|match) *\(\w*[:)]": "Cypher",
    r"(Weighted)?(AdjacencyGraph|EdgeArray)\n": "Ligra's format",
    r"@prefix |(<[^\s>]*>|_:\w+)\s+<[^\s>]*>\s.*\.(\n|$)": "RDF",
    r"<\?xml|<!|<[\w:]+(\s+[\w:]+=|>\s*<\w+[^>]*=|>\n)": "This kind of XML",
    r"\{\s*[\"'}]|\{\s*\d+:|\[\s*[\[{(\"]": "JSON",
    r"---\n\w+:|(\w+:.*\n)*(nodes|edges|links|graph):\n(- |\w+:)": "YAML",
}
_OPENING_ROWS, _OPENING_LETTERS = 12, 300


def refuse_binary(source: Source) -> None:
    for signatures, (name, way_out) in _SIGNATURES.items():
        if source.head.startswith(signatures):
            raise source.error(f"{name} is not supported. {way_out}")


def refuse_text(text: Text) -> None:
    opening = "\n".join(row.text[:_OPENING_LETTERS].strip() for row in text.rows[:_OPENING_ROWS])
    line, lowered = text.rows[0].number, opening.lower()
    if lowered.startswith(("<!doctype html", "<html")):
        raise text.error("this is a web page, not a graph. Did the download fail?", line)
    if lowered.startswith("version https://git-lfs"):
        raise text.error("this is a Git LFS pointer, not the graph. Run `git lfs pull`.", line)
    name = _SUFFIXES.get(unwrapped(text.source.leaf).suffix)
    # Compiling the patterns takes a millisecond, which a table of numbers need not wait for.
    if not name and opening.strip("0123456789+-.e,;| \t\n"):
        name = next((name for start, name in _OPENINGS.items() if re.match(start, opening, re.I)), None)
    if name := name or _by_sections(text):
        way_out = _LOAD if name in ("JSON", "YAML") else _EXPORT
        raise text.error(
            f"{name} is not supported. {way_out} If it is an edge list, pass --format edges.", line
        )


def _by_sections(text: Text) -> str | None:
    """Formats whose sections open with lines that could pass for comments or edges."""
    lines = [line.text[:_OPENING_LETTERS].strip() for line in text.sample]
    if all(line[0].isdigit() for line in lines[len(text.preamble) + 1 :]):
        return None
    titles = {re.sub(r"begin|section|data|list|\W", "", line.lower()) for line in lines}
    if titles & {"node", "nodes", "vertices"} and titles & {"edges", "arcs", "links", "tie"}:
        return "A file with sections of vertices and of edges"
    marks, ids = [line for line in lines if line[0] == "#"], [line.split()[0] for line in lines]
    if marks[:1] == ["#"] and lines[0] != "#":
        above, below = ids[: lines.index("#")], ids[lines.index("#") + 1 :]
        return "TGF" if below and len(set(above)) == len(above) and set(below) <= set(above) else None
    # LGL has `# vertex`, and then a neighbour a line.
    is_lgl = marks[1:] and lines[0] == marks[0] and all(re.fullmatch(r"# \S+", mark) for mark in marks)
    return "LGL" if is_lgl and {mark[2:] for mark in marks} & set(ids) else None
