"""Harmonic centrality: closeness with the reciprocals added up, so that it suits a graph in pieces."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from graphswitch.algorithms.arguments import topology_of, uses_weights
from graphswitch.algorithms.multi_source.batching import Lanes, batches, by_neighbourhood
from graphswitch.algorithms.multi_source.bit_search_hooks import WORD, BitSearch
from graphswitch.algorithms.multi_source.dijkstra_hooks import WeightedSearch
from graphswitch.algorithms.paths.eccentricity import lengths_from
from graphswitch.algorithms.paths.searches import BFS_FAMILY, SSSP_FAMILY
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

_BYTES_A_VERTEX = 56  # In a lane.


def harmonic(graph: Graph, *, weighted: bool = False, **options: Unpack[Options]) -> Result:
    """For each vertex, the sum of 1 over its distance from each other one. A distance of 0 adds nothing."""
    topology, runner = topology_of(graph), Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    size, weighted = topology.num_vertices, uses_weights(graph, weighted)
    if weighted and (least := weight_statistics(topology).least) < 0:
        raise InputError(f"weighted harmonic centrality takes no negative weight, and one is {least:g}")
    with progress_bar("harmonic", size) as show:
        if size and runner.backend.device.kind == "cpu" and not runner.pinned:
            return runner.result(graph, _side_by_side(runner, topology, weighted, show))
        searched, total = (
            graph if weighted else graph.without_weights(),
            runner.backend.filled(size, 0, np.float64),
        )
        for start in range(size):
            found = lengths_from(runner, searched, start)
            with beside(total):
                total += 1 / np.where(found > 0, found, np.inf)
            show(start + 1)
    return runner.result(graph, total)


def _side_by_side(runner: Runner, topology: Topology, weighted: bool, show: Callable[[int], None]) -> Array:
    size, each = topology.num_vertices, 1 if weighted else WORD
    tasks, sources = -(-size // each), np.arange(size, dtype=np.int32)
    lanes = Lanes(runner, size, tasks, _BYTES_A_VERTEX * size)
    fields: dict[str, Any] = dict(
        **lanes.arrays(np.float64, "reachers", "farness"), lanes=lanes.count, stride=lanes.stride,
        cutoff=np.inf, table=np.empty(0), tabulate=False, reciprocal=True,
    )  # fmt: skip
    app: BitSearch | WeightedSearch
    if weighted:
        app = WeightedSearch(**fields, **lanes.for_dijkstra(topology), sources=sources)
    else:
        order = by_neighbourhood(runner, topology, sources, WORD)
        app = BitSearch(
            **fields, sources=sources[order], table_rows=order,
            **lanes.arrays(np.int32, "touched", "frontier"),
            **lanes.arrays(np.int64, "seen", "offered", "arrived", "row_starts"),
        )  # fmt: skip
    for _ in batches(runner, topology, app, tasks, max(each, 16) * size + topology.num_arcs):
        show(min(app.last * each, size))
    return lanes.summed(app.farness)
