"""Harmonic centrality: closeness with the reciprocals added up, so that it suits a graph in pieces."""

from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import topology_of, uses_weights
from graphswitch.algorithms.multi_source.distances import search_from_each
from graphswitch.algorithms.paths.searches import BFS_FAMILY, SSSP_FAMILY, lengths_from
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar


def harmonic(graph: Graph, *, weighted: bool = False, **options: Unpack[Options]) -> Result:
    """For each vertex, the sum of 1 over its distance from each other one. A distance of 0 adds nothing."""
    topology, runner = topology_of(graph), Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    size, weighted = topology.num_vertices, uses_weights(graph, weighted)
    if weighted and (least := weight_statistics(topology).least) < 0:
        raise InputError(f"weighted harmonic centrality takes no negative weight, and one is {least:g}")
    with progress_bar("harmonic", size) as show:
        if size and runner.backend.device.kind == "cpu" and not runner.pinned:
            starts = np.arange(size, dtype=np.int32)
            threads, app = search_from_each(runner, graph, starts, weighted, show, reciprocal=True)
            return runner.result(graph, threads.summed(app.farness))
        total = runner.backend.filled(size, 0, np.float64)
        for start in range(size):
            found = lengths_from(runner, graph, start, weighted)
            with beside(total):
                total += 1 / np.where(found > 0, found, np.inf)
            show(start + 1)
    return runner.result(graph, total)
