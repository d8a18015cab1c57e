"""What KONECT's header means for an edge list: its weights, two sides, and edges that come and go."""

import numpy as np

from graphswitch.formats.tables.file_table import FileTable
from graphswitch.formats.tables.preamble import KonectHeader
from graphswitch.graph.edges import Edges
from graphswitch.graph.ids import number_vertices
from graphswitch.graph.tables.table import Choices
from graphswitch.kernels.rows.csr import Arcs


def choices(table: FileTable, stated: Choices, header: KonectHeader) -> Choices:
    """The third column is the weight, and the fourth a time."""
    if header.weights == "dynamic":
        if stated.weight is not None:
            raise table.source.error("a dynamic network has events, +1 and -1, and no weights.")
        return stated._replace(weighted=False)
    if table.width < 3 or stated.weighted is False or stated.weight is not None or 2 in stated[:2]:
        return stated
    if header.weights != "unweighted":
        return stated._replace(weight=2)
    return stated._replace(weighted=False) if set(table.cells(2)) == {"1"} and not stated.weighted else stated


def completed(table: FileTable, edges: Edges, header: KonectHeader) -> Edges:
    if header.structure == "bip" and table.options.bipartite is None:
        edges = _two_sides(table, edges)
    return _final_state(table, edges, header) if header.weights == "dynamic" and table.width > 2 else edges


def _two_sides(table: FileTable, edges: Edges) -> Edges:
    """KONECT numbers both sides of a bipartite graph from 1."""
    if edges.ids is None or edges.ids.dtype == object or table.options.missing:
        cause = "the file declares two sides, whose ids can be moved apart only as numbers."
        raise table.refusal(cause, {"each id is to name its side": {"bipartite": True}})
    shift, ids = int(edges.ids[edges.arcs.sources.max()]), edges.ids
    if ids[edges.arcs.targets.min()] > shift:
        return edges
    if (highest := shift + 1 + int(ids[-1]) - min(int(ids[0]), 0)) >= 2**63:
        raise table.source.error("the ids are too large to number the two sides apart.")
    shift += max(0, 1 - int(ids[edges.arcs.targets.min()]))
    table.note(f"the graph is bipartite, so {shift:,} is added to each id in the second column.")
    ids = ids.astype(np.int32 if highest < 2**31 else np.int64)
    sources, targets, weights = edges.arcs.take()
    ends = [ids[sources], (ids + shift)[targets]]
    del sources, targets
    ids = number_vertices(ends)
    return edges._replace(arcs=Arcs(ends[0], ends[1], weights), num_vertices=len(ids), ids=ids)


def _final_state(table: FileTable, edges: Edges, header: KonectHeader) -> Edges:
    """The edges of a dynamic network whose last event is +1."""
    events, *times = (table.edges(0, 1, at).arcs.weights for at in range(2, min(table.width, 4)))
    if (
        events is None
        or len(events) != len(edges.arcs.sources)
        or (np.abs(events) != 1).any()
        or any(each is None for each in times)
    ):
        raise table.source.error("a dynamic network's events are +1 and -1, each with two ends.")
    ends = np.array([edges.arcs.sources, edges.arcs.targets], np.int64)
    if header.structure != "asym":
        ends.sort(axis=0)
    edge = ends[0] << 32 | ends[1]
    order = np.lexsort((*times, edge))  # type: ignore[arg-type]
    last = order[np.append(edge[order][1:] != edge[order][:-1], True)]
    kept = last[events[last] > 0]
    table.note(
        f"the network is dynamic. Reading the edges left after its {len(events):,} events: {len(kept):,}."
    )
    return edges._replace(arcs=Arcs(edges.arcs.sources[kept], edges.arcs.targets[kept]), announced_edges=None)
