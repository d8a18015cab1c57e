"""NetworkX's shortest paths and their lengths."""

import math
import sys
from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.paths.negative_cycles import has_cycle_within_rounding
from graphswitch.algorithms.paths.path_trees import parents_by_distance, parents_by_hops
from graphswitch.algorithms.paths.searches import distances_from, hops_from
from graphswitch.networkx.graph import BackendGraph, Weighted, options
from graphswitch.running.runner import Runner
from graphswitch.support.errors import NegativeCycleError

Lengths = dict[Any, Any]
Paths = dict[Any, list[Any]]
_NOWHERE = -1


class Search:
    """One search, and its answers in NetworkX's forms."""

    def __init__(
        self,
        G: BackendGraph,
        converted: Weighted,
        sources: Collection[Any],
        cutoff: float | None = None,
        target: Any = None,
    ) -> None:
        self._G, self._converted, self._runner = G, converted, Runner(**options())
        self._starts = np.array(list(dict.fromkeys(map(G.positions.__getitem__, sources))), np.int32)
        self._target, self._goal = target, G.positions.get(target, _NOWHERE)
        # As in NetworkX, NaN stops nothing, and a negative cutoff leaves only the sources.
        limit = float(max(cutoff, -1)) if cutoff is not None and cutoff < sys.float_info.max else math.inf
        if isinstance(cutoff, int) and cutoff < limit < math.inf and limit > 0:  # It was rounded up.
            limit = math.nextafter(limit, 0)
        graph, reach = converted.graph, (self._starts, max(limit, 0), self._goal)
        to_host = self._runner.backend.to_host
        if graph.weighted:
            self._found: NDArray[Any] = to_host(distances_from(self._runner, graph, *reach))
            self._near = self._found <= min(limit, sys.float_info.max)
        else:
            self._found = to_host(hops_from(self._runner, graph.topology, *reach))
            self._near = self._found >= 0

    def lengths(self) -> Lengths:
        """The sources, whose length is the int 0, and then the others by length."""
        lengths = dict.fromkeys(self._G.nodes[self._starts].tolist(), 0)
        found = self._found[self._others].astype(int if self._converted.whole else float)
        lengths.update(zip(self._G.nodes[self._others].tolist(), found.tolist(), strict=True))
        return lengths

    def paths(self) -> Paths:
        nodes = self._G.nodes
        paths: Paths = {source: [source] for source in nodes[self._starts].tolist()}
        links = list(
            zip(nodes[self._others].tolist(), nodes[self._parents()[self._others]].tolist(), strict=True)
        )
        while links:  # Across an edge that weighs 0, a node may come before its parent.
            waiting = []
            for node, parent in links:
                if parent in paths:
                    paths[node] = [*paths[parent], node]
                else:
                    waiting.append((node, parent))
            links = waiting
        return paths

    def hangs_on_rounding(self) -> bool:
        converted = self._converted
        inexact = converted.least < 0 and not converted.whole
        return inexact and has_cycle_within_rounding(converted.graph.topology, self._found)

    def length_to_target(self) -> float:
        if self._goal in self._starts:
            return 0
        if self._goal == _NOWHERE or not self._near[self._goal]:
            raise nx.NetworkXNoPath(f"No path to {self._target}.")
        return (int if self._converted.whole else float)(self._found[self._goal])

    def route_to_target(self) -> tuple[float, list[Any]]:
        length, parents, backwards = self.length_to_target(), self._parents(), [self._goal]
        while (parent := parents.item(backwards[-1])) >= 0:
            backwards.append(parent)
        return length, self._G.nodes[backwards[::-1]].tolist()

    @cached_property
    def _others(self) -> NDArray[np.intp]:
        """What was reached but is no source, nearest first."""
        near = self._near.copy()
        near[self._starts] = False
        reached = np.flatnonzero(near)
        lengths = self._found[reached]
        if self._converted.whole and 0 <= lengths.min(initial=0) <= lengths.max(initial=0) < 1 << 16:
            lengths = lengths.astype(np.uint16)  # NumPy sorts these by radix, several times as fast.
        return reached[np.argsort(lengths, kind="stable")]

    def _parents(self) -> NDArray[np.int32]:
        graph = self._converted.graph
        if graph.weighted:
            return parents_by_distance(self._runner, graph.topology, self._starts, self._found)
        return parents_by_hops(self._runner, graph.topology, self._found)


def single_source_shortest_path_length(G: BackendGraph, source: Any, cutoff: float | None = None) -> Lengths:
    return _by_hops(G, source, cutoff).lengths()


def single_source_shortest_path(G: BackendGraph, source: Any, cutoff: float | None = None) -> Paths:
    return _by_hops(G, source, cutoff).paths()


def single_source_bellman_ford_path_length(
    G: BackendGraph, source: Any, weight: Hashable = "weight"
) -> Lengths:
    _require(G, [source])
    try:
        search = Search(G, G.lengths(weight), [source])
    except NegativeCycleError:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from None
    if search.hangs_on_rounding():
        raise NotImplementedError("a cycle weighs about 0, so NetworkX's answer depends on its order of sums")
    return search.lengths()


def multi_source_dijkstra(
    G: BackendGraph,
    sources: Collection[Any],
    target: Any = None,
    cutoff: float | None = None,
    weight: Hashable = "weight",
) -> tuple[Any, Any]:
    search = _by_weight(G, sources, weight, cutoff, target)
    return (search.lengths(), search.paths()) if target is None else search.route_to_target()


def multi_source_dijkstra_path(
    G: BackendGraph, sources: Collection[Any], cutoff: float | None = None, weight: Hashable = "weight"
) -> Paths:
    return _by_weight(G, sources, weight, cutoff).paths()


def multi_source_dijkstra_path_length(
    G: BackendGraph, sources: Collection[Any], cutoff: float | None = None, weight: Hashable = "weight"
) -> Lengths:
    return _by_weight(G, sources, weight, cutoff).lengths()


def single_source_dijkstra(
    G: BackendGraph, source: Any, target: Any = None, cutoff: float | None = None, weight: Hashable = "weight"
) -> tuple[Any, Any]:
    return multi_source_dijkstra(G, [source], target, cutoff, weight)


def single_source_dijkstra_path(
    G: BackendGraph, source: Any, cutoff: float | None = None, weight: Hashable = "weight"
) -> Paths:
    return _by_weight(G, [source], weight, cutoff).paths()


def single_source_dijkstra_path_length(
    G: BackendGraph, source: Any, cutoff: float | None = None, weight: Hashable = "weight"
) -> Lengths:
    return _by_weight(G, [source], weight, cutoff).lengths()


def dijkstra_path(G: BackendGraph, source: Any, target: Any, weight: Hashable = "weight") -> list[Any]:
    return multi_source_dijkstra(G, [source], target, weight=weight)[1]


def dijkstra_path_length(G: BackendGraph, source: Any, target: Any, weight: Hashable = "weight") -> float:
    return _by_weight(G, [source], weight, target=target).length_to_target()


def shortest_path(
    G: BackendGraph, source: Any, target: Any = None, weight: Hashable = None, method: str = "dijkstra"
) -> Paths | list[Any]:
    if target is None:
        return single_source_dijkstra_path(G, source, weight=weight)
    _require(G, [source, target])
    return dijkstra_path(G, source, target, weight)


def shortest_path_length(
    G: BackendGraph, source: Any, target: Any = None, weight: Hashable = None, method: str = "dijkstra"
) -> Lengths | float:
    if target is None:
        return single_source_dijkstra_path_length(G, source, weight=weight)
    if weight is None:  # By weight, NetworkX calls a missing target unreachable.
        _require(G, [source, target])
    return dijkstra_path_length(G, source, target, weight)


def _by_hops(G: BackendGraph, source: Any, cutoff: float | None) -> Search:
    """NetworkX goes on while the cutoff is above the level, so it rounds up."""
    _require(G, [source])
    levels = None if cutoff is None or cutoff >= len(G) else math.ceil(cutoff) if cutoff > 0 else 0
    return Search(G, G.converted(), [source], levels)


def _by_weight(
    G: BackendGraph,
    sources: Collection[Any],
    weight: Hashable,
    cutoff: float | None = None,
    target: Any = None,
) -> Search:
    if not (sources := list(sources)):
        raise ValueError("sources must not be empty")
    _require(G, sources)
    return Search(G, G.lengths(weight).not_negative(), sources, cutoff, target)


def _require(G: BackendGraph, nodes: Collection[Any]) -> None:
    for node in nodes:
        if node not in G.original:
            raise nx.NodeNotFound(f"Node {node} not found in graph")
