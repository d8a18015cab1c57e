"""A quick look at how far a search will go, in NetworkX's own dictionaries."""

from collections.abc import Hashable, Iterator
from typing import Any


def degrees_met(
    graph: Any, given: dict[str, Any], weight: Hashable, backwards: bool = False
) -> Iterator[int]:
    """The degree of each node that the search expands, breadth first.

    It measures a node by the first path that it finds, so under a weighted cutoff it may see too few.
    """
    rows = graph._pred if backwards and graph.is_directed() else graph._adj
    cutoff, target = given.get("cutoff"), given.get("target")
    sources = (given["sources"] or ()) if "sources" in given else [given.get("source", given.get("n"))]
    if iter(sources) is sources:
        return  # Reading an iterator would leave NetworkX none of it.
    lengths: dict[Any, float] = {source: 0 for source in sources if source in graph}
    by_weight, parallel = cutoff is not None and weight is not None, graph.is_multigraph()
    queue = list(lengths)
    for node in queue:
        if node == target:
            return
        if cutoff is not None and lengths[node] >= cutoff:
            continue
        row = rows[node]
        yield len(row)
        for other in row:
            if other not in lengths:
                step = _lightest(row[other], weight, parallel) if by_weight else 1
                if isinstance(step, int | float):
                    lengths[other] = lengths[node] + step
                    queue.append(other)


def _lightest(entry: Any, weight: Hashable, parallel: bool) -> Any:
    return min(edge.get(weight, 1) for edge in entry.values()) if parallel else entry.get(weight, 1)
