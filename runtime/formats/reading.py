"""From a path to a graph."""

from collections.abc import Iterable
from importlib import import_module
from io import TextIOBase

from graphswitch.formats import detection
from graphswitch.formats.options import Column, Format, Options
from graphswitch.formats.source import Source
from graphswitch.formats.text import UNREAD, Text
from graphswitch.formats.unpack_limit import size_named
from graphswitch.formats.unpacking import Origin, open_source
from graphswitch.graph import Graph
from graphswitch.graph.edges import Direction, Edges
from graphswitch.kernels.rows.csr import Merge
from graphswitch.support.keywords import checks_keywords
from graphswitch.support.notices import notice

# Each format's module and function, which are imported only for a file of that format.
_READERS = {
    Format.EDGE_LIST: "tables.edge_list.read",
    Format.ADJACENCY_LIST: "tables.lists.read_adjacency_list",
    Format.SIF: "tables.lists.read_sif",
    Format.EDGE_INDEX: "tables.lists.read_edge_index",
    Format.PARQUET: "tables.parquet.read",
    Format.MATRIX_MARKET: "matrices.matrix_market.read",
    Format.METIS: "matrices.metis.read",
    Format.DIMACS: "matrices.dimacs.read",
    Format.MATRIX: "matrices.dense.read",
    Format.NPZ: "matrices.npz.read",
    Format.GRAPHML: "markup.graphml.read",
    Format.GML: "markup.gml.read",
    Format.GEXF: "markup.gexf.read",
    Format.PAJEK: "markup.pajek.read",
}
_WITH_ATTRIBUTES = {
    Format.EDGE_LIST: "markup.attributes.read_edge_list",
    Format.ADJACENCY_LIST: "markup.attributes.read_multiline",
}
_IN_PARTS = (Format.EDGE_LIST, Format.PARQUET, Format.ADJACENCY_LIST, Format.SIF)
_IN_SHEETS = (Format.EDGE_LIST, Format.ADJACENCY_LIST, Format.MATRIX, Format.EDGE_INDEX, Format.SIF)
_RULES = {
    Merge.MIN: ", keeping the smallest weight. --merge sum or max does otherwise",
    Merge.MAX: ", keeping the largest weight",
    Merge.SUM: ", adding up their weights",
}


@checks_keywords
def read(
    path: Origin,
    directed: bool | None = None,
    *,
    weighted: bool | None = None,
    with_header: bool = False,
    format: str | None = None,
    source_column: Column | None = None,
    target_column: Column | None = None,
    weight_column: Column | None = None,
    heading: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    text_ids: bool = False,
    encoding: str | None = None,
    member: str | None = None,
    merge: str | None = None,
    missing: str | Iterable[str] | None = None,
    unpack_limit: float | str | None = None,
    bipartite: bool | None = None,
    comments: bool | None = None,
) -> Graph:
    """Read a graph file, packed or not. What the file declares holds, and what it leaves open is refused.

    If only its weights are in doubt, the graph is read, and a use of its weights is refused.

    Args:
        path: A file, a folder of part files, an open file, or "-" for standard input.
        directed: None goes by what the file declares, and takes a file that declares nothing as undirected.
        weighted: True requires the file's weights, and False ignores them.
        with_header: The first data line is "vertices vertices edges".
        format: If the contents leave a doubt: "edges", "adjlist", "matrix", "edge-index", "sif", "mtx",
            "metis", "dimacs", "graphml", "gml", "gexf", "pajek", "xlsx", "npz", "parquet" or "gsg".
        source_column, target_column, weight_column: A name in the heading, or a number from 1.
        heading: Whether the first row names the columns.
        delimiter: One or more characters, "tab" or "space".
        decimal: The weights' decimal mark, "." or ",".
        text_ids: Keep ids as text even if they look like numbers.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        member: The file to read from an archive or a folder, a pattern for several parts, or a sheet.
        merge: The weight that repeated edges get: their "min", "sum" or "max". The default is the least.
        missing: What stands for a missing end, such as "NA" or "". Rows with it are left out.
        unpack_limit: The most bytes that a packed file may give, such as "20G", or "none". The default is
            100 times the file's size, and at least 256 MiB.
        bipartite: Whether sources and targets are two kinds of vertex, even where their ids are the same.
        comments: Whether a row that begins with #, % or // is a comment, or an edge.

    Raises:
        FormatError: The file cannot be read, or has several meanings. The message names the cause.
    """
    options = Options.checked(**{name: value for name, value in locals().items() if name in Options._fields})
    source = open_source(path, member, size_named(unpack_limit))
    graph = _read_source(source, options._replace(encoding=None) if isinstance(path, TextIOBase) else options)
    if weighted:
        graph.doubts.check()
    if weighted and not graph.weighted:
        raise source.error("weights are required (-W), but the file has none. --random-weights draws some.")
    for note in source.notes:
        notice(note)
    return graph


def _read_source(source: Source, options: Options) -> Graph:
    kind = detection.binary_format(source, options)
    if kind is Format.WORKBOOK and not source.parts:
        from graphswitch.formats.tables.workbook import sheet_as_text

        report_unused(source, kind, options)
        source, kind = sheet_as_text(source), None if options.format is kind else options.format
        options = options._replace(format=kind, delimiter="\t", encoding=None)
        if kind not in (None, *_IN_SHEETS):
            raise source.error(f"a sheet can be read as {', '.join(_IN_SHEETS)}, but not as {kind}.")
    text = Text(source, options.encoding)
    kind = kind or detection.text_format(text, options)
    if source.parts and kind not in _IN_PARTS:
        raise source.error(f"files of the format {kind} are no parts of one table. Choose one with --member.")
    report_unused(source, kind, options)
    if kind is Format.BINARY:
        from graphswitch.formats import binary

        return binary.read(source, options)
    has_attributes = kind in _WITH_ATTRIBUTES and detection.has_printed_attributes(text)
    module, _, function = (_WITH_ATTRIBUTES if has_attributes else _READERS)[kind].rpartition(".")
    edges: Edges = getattr(import_module(f"graphswitch.formats.{module}"), function)(text, options)
    if (
        edges.ids is not None
        and edges.ids.dtype == object
        and not options.encoding
        and kind is not Format.PARQUET
    ):
        _refuse_unread(source, edges.ids.tolist())
    if options.weighted is False:
        edges.arcs.weights, edges = None, edges._replace(weight_doubt=None)
    listed = len(edges.arcs.sources)
    graph = Graph.from_listed(edges, options.directed, options.merge)
    one_way = graph.directed and edges.direction not in (Direction.BOTH_WAYS, Direction.LISTED_TWICE)
    note_merged(source, graph.merged_edges, one_way, Merge(graph.merge) if graph.weighted else None)
    if edges.direction is Direction.LISTED_TWICE and listed < graph.topology.num_arcs:
        source.note("some edges are listed at only one of their ends. They go both ways, as the format says.")
    if edges.announced_edges is not None:
        compare_counts(source, edges.announced_edges, listed, graph.topology.num_arcs, graph.self_loops)
    return graph


def _refuse_unread(source: Source, ids: list[str]) -> None:
    if UNREAD in "".join(ids):
        damaged = next(each for each in ids if UNREAD in each)
        raise source.error(
            f"the id {damaged[:40]!a} is not in UTF-8, UTF-16 or Windows-1252. "
            "Set --encoding (encoding=), such as cp1251, gbk or shift_jis."
        )


def report_unused(source: Source, kind: Format, options: Options) -> None:
    """How text is spelled can be stated for a whole folder of files. What to take from one cannot."""
    for name in options.unused_by(kind):
        remark = f"--{name.replace('_', '-')} ({name}=) does not apply to this file, whose format is {kind}."
        if name not in ("encoding", "delimiter", "decimal", "with_header") and kind is not Format.PARQUET:
            raise source.error(f"{remark} Leave it out, or set --format.")
        source.note(remark)


def note_merged(source: Source, merged: int, one_way: bool, of_weights: Merge | None) -> None:
    if merged:
        rule = "" if of_weights is None else _RULES[of_weights]
        kind = "repeated" if one_way else "repeated or opposite"
        source.note(f"merged {merged:,} {kind} {'edge' if merged == 1 else 'edges'}{rule}.")


def compare_counts(source: Source, announced: int, listed: int, arcs: int, loops: int) -> None:
    """Publishers count lines, or edges with or without their self-loops and reverses."""
    if announced not in (listed, listed // 2, arcs, (arcs + loops) // 2, (arcs - loops) // 2):
        source.note(
            f"the header announces {announced:,} edges, but the file lists {listed:,}. Is it complete?"
        )
