"""NetworkX's questions about what a node can reach, and its lengths between all pairs."""

import math
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.paths.searches import hops_from
from graphswitch.networkx.graph import BackendGraph, options
from graphswitch.networkx.paths import (
    Lengths,
    Search,
    shortest_path_length,
    single_source_dijkstra_path_length,
    single_source_shortest_path_length,
)
from graphswitch.running.runner import Runner


def descendants(G: BackendGraph, source: Any) -> set[Any]:
    return set(G.nodes[_hops(G, [source]) > 0].tolist())


def ancestors(G: BackendGraph, source: Any) -> set[Any]:
    return set(G.nodes[_hops(G, [source], backwards=True) > 0].tolist())


def node_connected_component(G: BackendGraph, n: Any) -> set[Any]:
    if n not in G.positions:
        raise KeyError(n)
    return set(G.nodes[_hops(G, [n]) >= 0].tolist())


def descendants_at_distance(G: BackendGraph, source: Any, distance: int) -> set[Any]:
    hops = _hops(G, [source], cutoff=max(distance, 0))
    return set(G.nodes[(hops == distance) & (hops >= 0)].tolist())


def bfs_layers(G: BackendGraph, sources: Any) -> Iterator[list[Any]]:
    starts = [sources] if sources in G.original else list(set(sources))
    if starts:
        hops = _hops(G, starts)
        nodes = G.nodes[np.argsort(hops, kind="stable")].tolist()
        for low, high in pairwise(np.bincount(hops + 1).cumsum().tolist()):
            yield nodes[low:high]


def has_path(G: BackendGraph, source: Any, target: Any) -> bool:
    try:
        shortest_path_length(G, source, target)
    except nx.NetworkXNoPath:
        return False
    return True


def ego_graph(
    G: BackendGraph,
    n: Any,
    radius: float = 1,
    center: bool = True,
    undirected: bool = False,
    distance: Hashable = None,
) -> Any:
    if undirected and G.is_directed():
        raise NotImplementedError("graphswitch follows a directed graph's edges one way")
    if distance is None:
        near = single_source_shortest_path_length(G, n, radius)
    else:
        near = single_source_dijkstra_path_length(G, n, radius, distance)
    return G.original.subgraph(node for node in near if center or node != n).copy()


def all_pairs_shortest_path_length(
    G: BackendGraph, cutoff: float | None = None
) -> Iterator[tuple[Any, Lengths]]:
    return ((node, single_source_shortest_path_length(G, node, cutoff)) for node in G.nodes.tolist())


def all_pairs_dijkstra_path_length(
    G: BackendGraph, cutoff: float | None = None, weight: Hashable = "weight"
) -> Iterator[tuple[Any, Lengths]]:
    converted = G.lengths(weight).not_negative()  # Once, and while the call can still be declined.
    return ((node, Search(G, converted, [node], cutoff).lengths()) for node in G.nodes.tolist())


def _hops(
    G: BackendGraph, sources: list[Any], cutoff: float = math.inf, backwards: bool = False
) -> NDArray[Any]:
    for source in sources:
        if source not in G.original:
            kind = "digraph" if G.is_directed() else "graph"
            raise nx.NetworkXError(f"The node {source} is not in the {kind}.")
    runner, topology = Runner(**options()), G.converted().graph.topology
    starts = np.array([G.positions[source] for source in sources], np.int32)
    hops = hops_from(runner, topology.reversed() if backwards else topology, starts, cutoff)
    return runner.backend.to_host(hops)
