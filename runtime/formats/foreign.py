"""Formats that are recognised only to be refused by name, so that their lines are never read as edges."""

import re

from graphswitch.formats.names import unwrapped
from graphswitch.formats.source import Source
from graphswitch.formats.text import Text

_EXPORT = "Export the graph as GraphML, or its edges as CSV."
_LOAD = "Load it in Python and use Graph.from_edges, from_pandas or from_networkx."
_UNPACK = "Unpack the file first, or pipe it into `-`."
_MAGIC = {
    b"\x28\xb5\x2f\xfd": ("Zstandard", _UNPACK),
    b"\x04\x22\x4d\x18": ("LZ4", _UNPACK),
    b"7z\xbc\xaf": ("7-Zip", _UNPACK),
    b"Rar!\x1a": ("RAR", _UNPACK),
    b"\x93NUMPY": ("NumPy's .npy", "Load it with numpy.load and use Graph.from_edges or from_scipy."),
    b"\xd0\xcf\x11\xe0": ("Excel's old or encrypted workbook (.xls)", "Save it as .xlsx or CSV."),
    b"\x89HDF": ("HDF5", _LOAD),
    b"MATLAB 5.0 MAT": ("MATLAB's .mat", "Load it with scipy.io.loadmat and use Graph.from_scipy."),
    b"MATLAB 7.3 MAT": ("MATLAB's .mat", _LOAD),
    b"SQLite format 3\0": ("SQLite", _LOAD),
    b"ARROW1\0": ("Arrow's file format (Feather)", "Load the table and use Graph.from_pandas."),
    b"\xe2\x9b\xbe gt": ("graph-tool's .gt", _EXPORT),
    b"%PDF-": ("PDF", _EXPORT),
    b"\x89PNG": ("A PNG picture", _EXPORT),
    **dict.fromkeys((b"RDX2\n", b"RDX3\n", b"X\n\0\0"), ("R's .rds or .RData", _EXPORT)),
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"), ("A Python pickle", _LOAD)),
}
# Formats whose contents could pass for a table.
_SUFFIXES = {
    ".tgf": "Trivial Graph Format (TGF)",
    ".lgl": "LGL",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".d6": "digraph6",
    ".hgr": "hMETIS's hypergraph format",
    ".gmt": "GMT",
    ".nnf": "Cytoscape's nested network format (NNF)",
    ".dot": "Graphviz's DOT",
    ".gv": "Graphviz's DOT",
    ".ttl": "RDF Turtle",
    ".co": "DIMACS's list of coordinates",
}
# Matched against the first rows, joined by newlines, without regard to case.
_OPENINGS = {
    r"(/\*[\s\S]*?\*/\s*)?(strict\s+)?(di)?graph(\s+(\w+|\"[^\"]*\"))?\s*\{": "Graphviz's DOT",
    r"(graph|flowchart) (TD|TB|LR|RL|BT);?\n[^\n]*--": "Mermaid",
    r"dl\b[\s,]*(n[rcm]?\s*=|n\s+\d+\s+format|format\s*=)": "UCINET's DL",
    r"(node|edge)def>": "GUESS's GDF",
    r"\*(node|tie) (data|properties)": "NetDraw's VNA",
    r"\*(nodes|(un)?directededges)\b": "Network Workbench's NWB",
    r"\(tlp\b": "Tulip's TLP",
    r"LEDA\.GRAPH": "LEDA's format",
    r"@(nodes|arcs|edges)\n": "LEMON's LGF",
    r">>(di)?(graph|sparse)6<<": "graph6 or sparse6",
    r"33D32945|SECTION (Graph|Comments?)\n": "SteinLib's STP",
    r"NAME\s*:[\s\S]*\nDIMENSION\s*:": "TSPLIB",
    r"(Weighted)?(AdjacencyGraph|EdgeArray)\n": "Ligra's and PBBS's format",
    r".*\n[\d ]+\n[RCPI][SUHZR][AE] +\d+ +\d+ +\d+": "Harwell-Boeing or Rutherford-Boeing",
    r"<NUMBER OF (ZONES|NODES)>": "TNTP",
    r"t (# )?\d+( \d+)?\nv \d": "The t/v/e format of gSpan and subgraph matchers",
    r"@prefix |@base |prefix \w*: *<|(<[^\s>]*>|_:\w+)\s+<[^\s>]*>\s.*\.(\n|$)": "RDF (Turtle or N-Triples)",
    r"format-version: |\[Term\]\n": "OBO",
    r":begin\n|(create|merge|match) *\(\w*[:)]|(begin\n)?(create (constraint|index)|unwind \[)": "Cypher",
    r"(--.*\n)*((create|drop) table .*[(;]|insert into .*(values|\()|begin transaction;)": "SQL",
    r"H\tVN:Z:|S\t\S+\t([ACGTN]{8,}|\*)": "GFA",
    r"ply\nformat |OFF\n\d+ \d+ \d+\n|\$MeshFormat|((mtllib|o) .*\n)*(v( -?\d*\.\d+){3}\n){2}": "A 3D mesh",
    r"@relation\s": "Weka's ARFF",
    r"(tensor|array)\(\[": "A printed array",
    r"\(+[\w.']+(:[\d.e-]+)?,[^\n]*\)[\w.:]*;$": "Newick",
    r"\{\s*[\"'}]|\{\s*\d+:|\[\s*[\[{(\"]": "JSON",
    r"---\n|(\w+:.*\n)*(nodes|edges|links|graph):\n(- |\w+:)": "YAML",
}
_XML_ROOTS = {
    "xgmml": "Cytoscape's XGMML",
    "<gxl": "GXL",
    "<sbml": "SBML",
    "biopax": "BioPAX",
    "<rdf:rdf": "RDF/XML",
    "<pathway": "KEGG's KGML",
    "<entryset": "PSI-MI XML",
    "<osm": "OpenStreetMap's XML",
    "<svg": "An SVG picture",
    "<dynamicnetwork": "DyNetML",
}
_SECTION = (
    r"(?im)^(?:begin |section )?[\[*@<]? ?(?:%s)(?:[_ ]?(?:list|section|data))?[\]>:]?(?:[ :=]+\d+)?[,;]*$"
)
_COMMENTED_SECTION = r"(?i)[#%%/]+ ?(?:%s):?"
_VERTEX_WORDS, _EDGE_WORDS = "nodes?|vertices|vertex", "edges?|arcs|links"
_OPENING_ROWS = 12
_OPENING_LETTERS = 300


def refuse_binary(source: Source) -> None:
    for magic, (name, way_out) in _MAGIC.items():
        if source.head.startswith(magic):
            raise source.error(f"{name} is not supported. {way_out}")


def refuse_by_name(source: Source) -> None:
    if name := _SUFFIXES.get(unwrapped(source.leaf).suffix):
        raise source.error(f"{name} is not supported. {_EXPORT} If the name misleads, set --format.")


def refuse_text(text: Text) -> None:
    opening = "\n".join(row.text[:_OPENING_LETTERS].strip() for row in text.rows[:_OPENING_ROWS])
    line, lowered = text.rows[0].number, opening.lower()
    if lowered.startswith(("<!doctype html", "<html")):
        raise text.error("this is a web page, not a graph. Did the download fail?", line)
    if lowered.startswith("version https://git-lfs"):
        raise text.error("this is a Git LFS pointer, not the graph. Run `git lfs pull`.", line)
    name = _by_sections(text)
    # Compiling the patterns takes milliseconds, which a table of numbers need not wait for.
    top, _, body = opening.partition("\n")
    is_heading = body and any(mark in top for mark in ",;\t") and top[0] not in "[{("
    if (body if is_heading else opening).strip("0123456789+-.e,;| \t\n"):
        known = (name for pattern, name in _OPENINGS.items() if re.match(pattern, opening, re.IGNORECASE))
        name = next(known, None) or _xml_dialect(lowered) or name or _by_section_titles(text)
    if name:
        way_out = _LOAD if name in ("JSON", "YAML", "A printed array") else _EXPORT
        raise text.error(
            f"{name} is not supported. {way_out} If this is an edge list, pass --format edges.", line
        )


def _xml_dialect(opening: str) -> str | None:
    if not re.match(r"<\?xml|<!|<[\w:]+(\s+[\w:]+=|>\s*<\w+[^>]*=|>\n)", opening):
        return None
    return next((name for mark, name in _XML_ROOTS.items() if mark in opening), "This kind of XML")


def _by_section_titles(text: Text) -> str | None:
    rows = "\n".join(row.text[:_OPENING_LETTERS].strip() for row in text.rows)
    if re.search(_SECTION % _VERTEX_WORDS, rows) and re.search(_SECTION % _EDGE_WORDS, rows):
        return "A file with sections of vertices and of edges"
    return None


def _by_sections(text: Text) -> str | None:
    """Formats whose sections open with lines that an edge list would skip as comments."""
    if len(text.sample) == len(text.rows):
        return None
    numbers = {row.number for row in text.rows}
    marks = [line for line in text.sample if line.number not in numbers]
    inner = [line for line in marks if line.number > text.rows[0].number]
    if not inner:
        return None
    above = [row.text.split() for row in text.rows if row.number < inner[0].number]
    below = [row.text.split() for row in text.rows if row.number > inner[0].number]
    if inner[0].text.strip() == "#" and below:
        declared = {cells[0] for cells in above}
        labelled = all(
            len(cells) == 1 or not (cells[1] in declared or cells[1].isdecimal()) for cells in above
        )
        if (
            labelled
            and len(declared) == len(above)
            and all(declared.issuperset(cells[:2]) for cells in below)
        ):
            return _SUFFIXES[".tgf"]
    if re.fullmatch(_COMMENTED_SECTION % _EDGE_WORDS, inner[0].text.strip()) and any(
        re.fullmatch(_COMMENTED_SECTION % _VERTEX_WORDS, line.text.strip()) for line in marks
    ):
        return "A file with sections of vertices and of edges"
    owners = [line.text.split() for line in marks]
    if marks[0] not in inner and all(len(cells) == 2 and cells[0] == "#" for cells in owners):
        # LGL has `# vertex`, and then a neighbour a line, with or without a weight.
        neighbours = above + below
        seconds = [cells[1] for cells in neighbours if len(cells) > 1]
        weighs = all(re.fullmatch(r"[\d.e+-]+", cell) for cell in seconds)
        unlike_ids = not seconds or any("." in cell for cell in seconds) or not above[0][0].isdecimal()
        shares_names = {cells[1] for cells in owners} & {cells[0] for cells in neighbours}
        if weighs and shares_names and max(map(len, neighbours)) <= 2:
            if unlike_ids:
                return _SUFFIXES[".lgl"]
            text.note(
                f"reading pairs as edges, and skipping lines such as {marks[0].text.strip()!r} as comments. "
                f"If each names a vertex, this is LGL, which is not supported. {_EXPORT} "
                "Pass --format edges to confirm."
            )
    return None
