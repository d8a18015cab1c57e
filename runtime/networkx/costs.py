"""What NetworkX's own functions cost, and what we do, in nanoseconds on one machine. Only ratios matter.

`benchmarks/networkx_backend.py` shows whether the decisions that rest on them are right.
"""

import math
from enum import Enum, auto
from typing import Any, NamedTuple

#: Below this many nodes, no function repays the fixed costs.
FEWEST_NODES = 32
#: What a process pays once, by the module that shows it has: for NumPy, and for graphswitch and its kernels.
START_UP = {"numpy": 0.8e8, "graphswitch.networkx.graph": 1e8}


# Dataclasses take milliseconds to define, which a program's only search would pay.
class Size(NamedTuple):
    nodes: int
    arcs: int


class Rate(NamedTuple):
    node: float
    arc: float
    fixed: float = 0.0

    def of(self, size: Size) -> float:
        return self.fixed + self.node * size.nodes + self.arc * size.arcs


#: Converting. Nodes that are ints need no dictionary. Either way it costs more than one search by hops.
READING_INT_EDGES, READING_EDGES = Rate(700, 300, fixed=2e6), Rate(900, 500, fixed=2e6)
READING_WEIGHTS = Rate(200, 350, fixed=2e6)
#: What every later call by weight pays, to see whether one has changed.
REREADING_WEIGHTS = Rate(0, 60)
#: Besides the result, which costs both sides the same. The fixed part is set several times too high, as
#: NetworkX beats its rates by that much on work so small that it stays in the processor's cache.
OUR_CALL = Rate(10, 0, fixed=1.5e6)


class Reach(Enum):
    SEARCH = auto()  # As far as its sources lead.
    GRAPH = auto()
    EVERY_SOURCE = auto()  # The whole graph, once from each source.


class Work(NamedTuple):
    """What NetworkX does for a function."""

    reach: Reach
    by_hops: Rate
    by_weight: Rate
    #: The argument that names an edge attribute.
    weight: str | None = None
    #: By hops, it ends as soon as it has seen every node.
    ends_early: bool = False
    #: It hands the call to another of these functions, and NetworkX then asks us again.
    passes_on: bool = False
    #: The arguments that narrow it to some nodes. We would do the work for all, so it keeps those calls.
    narrowed_by: tuple[str, ...] = ()
    #: Its search goes against the edges.
    backwards: bool = False

    def cost(self, size: Size, given: dict[str, Any]) -> float:
        weighted = self.weight is not None and given[self.weight] is not None
        if self.ends_early and not weighted:
            size = Size(size.nodes, min(size.arcs, int(size.nodes * math.log(size.nodes + 1))))
        once = (self.by_weight if weighted else self.by_hops).of(size)
        return once * ((given.get("k") or size.nodes) if self.reach is Reach.EVERY_SOURCE else 1)


_BREADTH_FIRST = Rate(600, 250)
_DEPTH_FIRST = Rate(3000, 600)
_HEAP = Rate(3000, 1000)
_MATRIX = Rate(2500, 2000, fixed=2e6)
_HOPS = Work(Reach.SEARCH, _BREADTH_FIRST, _BREADTH_FIRST, ends_early=True)
_DIJKSTRA = Work(Reach.SEARCH, _HEAP, _HEAP, "weight")
_COMPONENTS = _HOPS._replace(reach=Reach.GRAPH)
_STRONG = Work(Reach.GRAPH, _DEPTH_FIRST, _DEPTH_FIRST)

_STEPS = Rate(10_000, 3000)  # For some twenty steps in dictionaries.
_SETS = Rate(2000, 1500)
_EVERY_SOURCE = Work(Reach.EVERY_SOURCE, _BREADTH_FIRST, _HEAP, ends_early=True)

#: Those that only choose or wrap another function, such as `shortest_path` and `is_connected`, are not here.
#: Nor are `bfs_layers`, of which a caller may want only the first, and the degree centralities, which take
#: less than any conversion.
WORK = {
    "single_source_shortest_path": _HOPS,
    "single_source_shortest_path_length": _HOPS,
    "single_source_bellman_ford_path_length": _DIJKSTRA,
    "dijkstra_path_length": _DIJKSTRA,
    "multi_source_dijkstra": _DIJKSTRA,
    "multi_source_dijkstra_path_length": _DIJKSTRA,
    "dijkstra_path": _DIJKSTRA._replace(passes_on=True),
    "multi_source_dijkstra_path": _DIJKSTRA._replace(passes_on=True),
    "single_source_dijkstra": _DIJKSTRA._replace(passes_on=True),
    "single_source_dijkstra_path": _DIJKSTRA._replace(passes_on=True),
    "single_source_dijkstra_path_length": _DIJKSTRA._replace(passes_on=True),
    "connected_components": _COMPONENTS,
    "weakly_connected_components": _COMPONENTS,
    "strongly_connected_components": _STRONG,
    "number_connected_components": _COMPONENTS._replace(passes_on=True),
    "number_weakly_connected_components": _COMPONENTS._replace(passes_on=True),
    "number_strongly_connected_components": _STRONG._replace(passes_on=True),
    "pagerank": Work(Reach.GRAPH, _MATRIX, _MATRIX, "weight"),
    "betweenness_centrality": Work(Reach.EVERY_SOURCE, Rate(3000, 300), Rate(5000, 900), "weight"),
    "closeness_centrality": _EVERY_SOURCE._replace(weight="distance"),
    "harmonic_centrality": _EVERY_SOURCE._replace(weight="distance", narrowed_by=("nbunch",)),
    "diameter": _EVERY_SOURCE._replace(weight="weight"),
    "eigenvector_centrality": Work(Reach.GRAPH, _STEPS, _STEPS, "weight"),
    "katz_centrality": Work(Reach.GRAPH, _STEPS, _STEPS, "weight"),
    "hits": Work(Reach.GRAPH, _MATRIX, _MATRIX),
    "core_number": Work(Reach.GRAPH, _DEPTH_FIRST, _DEPTH_FIRST),
    "triangles": Work(Reach.GRAPH, _HEAP, _HEAP, narrowed_by=("nodes",)),
    "clustering": Work(Reach.GRAPH, _SETS, _STEPS, "weight", narrowed_by=("nodes",)),
    "transitivity": Work(Reach.GRAPH, _SETS, _SETS),
    "descendants": _HOPS,
    "ancestors": _HOPS._replace(backwards=True),
    "node_connected_component": _HOPS,
}
