"""Doing ahead of time what first calls would do, or do without."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import one_of, only, topology_of
from graphswitch.algorithms.centrality.brandes import bc
from graphswitch.algorithms.components.connected import cc
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.searches import bfs, sssp
from graphswitch.algorithms.ranking.pagerank import pagerank
from graphswitch.graph import Graph
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import NegativeCycleError

_FROM_A_SOURCE = {"bfs": bfs, "sssp": sssp, "bc": bc}
_WHOLE_GRAPH = {"cc": cc, "pr": pagerank, "pagerank": pagerank}
_ALL = ("bfs", "cc", "pr", "sssp", "bc")


def prepare(graph: Graph, applications: str | Iterable[str] = _ALL, **options: Unpack[Options]) -> Graph:
    """Compile the applications' kernels and build the layouts that they use, whatever those cost.

    Without it, a layout is built once calls have lost as much for lack of it as it costs. Returns the graph.
    """
    topology, _ = topology_of(graph), Runner(**options)
    names = [applications] if isinstance(applications, str) else list(applications)
    for name in names:
        one_of("an application", name, (*_FROM_A_SOURCE, *_WHOLE_GRAPH))
    topology.thrifty = False
    if graph.num_vertices == 0:
        return graph
    hub = int(np.diff(topology.outgoing.offsets).argmax())
    for name in names:
        if name in _WHOLE_GRAPH:
            _WHOLE_GRAPH[name](graph, **options)  # type: ignore[operator]
            continue
        if name == "bfs":  # Other sources may lead to a pull, even if this one does not.
            Runner(**options | {"config": "Pull"}).run(Bfs(), topology, only(hub), iterations=1)
        with suppress(NegativeCycleError):
            _FROM_A_SOURCE[name](graph, graph.ids[hub], **options)
    return graph
