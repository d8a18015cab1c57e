"""Hops or distances from many sources, with searches of its own for each thread."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.multi_source.batching import Threads, batches, by_neighbourhood
from graphswitch.algorithms.multi_source.bit_search_hooks import WORD, BitSearch
from graphswitch.algorithms.multi_source.dijkstra_hooks import WeightedSearch
from graphswitch.graph import Graph
from graphswitch.running.runner import Runner

BYTES_A_VERTEX = 56  # For each thread.


def search_from_each(
    runner: Runner,
    graph: Graph,
    starts: NDArray[np.int32],
    weighted: bool,
    show: Callable[[int], None],
    table: NDArray[np.float64] | None = None,
    cutoff: float = np.inf,
    reciprocal: bool = False,
) -> tuple[Threads, BitSearch | WeightedSearch]:
    """Fills `table`, or else the application's sums: of the distances, or of their reciprocals."""
    topology, size, each = graph.topology, graph.num_vertices, 1 if weighted else WORD
    tasks = -(-len(starts) // each)
    threads = Threads(runner, size, tasks, BYTES_A_VERTEX * size)
    fields = dict(
        **threads.arrays(np.float64, "reachers", "farness"), threads=threads.count, stride=threads.stride,
        cutoff=cutoff, table=np.empty(0) if table is None else table.reshape(-1), tabulate=table is not None,
        reciprocal=reciprocal,
    )  # fmt: skip
    app: BitSearch | WeightedSearch
    if weighted:
        app = WeightedSearch(**fields, **threads.for_dijkstra(topology), sources=starts)
    else:
        rows = by_neighbourhood(runner, topology, starts, WORD)
        app = BitSearch(
            **fields, sources=starts[rows], table_rows=rows,
            **threads.arrays(np.int32, "touched", "frontier"),
            **threads.arrays(np.int64, "seen", "offered", "arrived", "row_starts"),
        )  # fmt: skip
    for _ in batches(runner, topology, app, tasks, max(each, 16) * size + topology.num_arcs):
        show(min(app.last * each, len(starts)))
    return threads, app
