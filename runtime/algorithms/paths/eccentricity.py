"""The diameter, by bounding eccentricities (Takes and Kosters, 2011).

A search from w bounds the eccentricity of every v: it is at most d(v, w) and w's own together. A vertex whose
bound is no more than the longest distance so far needs no search. Searches go by turns from the vertex that
may be the most remote, which raises that distance, and from the one that may be the most central, which
lowers the bounds.
"""

import math
from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import topology_of, unweighted, uses_weights
from graphswitch.algorithms.degrees import row_sums
from graphswitch.algorithms.paths.searches import BFS_FAMILY, SSSP_FAMILY, lengths_from
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import DisconnectedError, InputError
from graphswitch.support.progress import progress_bar

_MOST_PATIENCE = 64


def diameter(graph: Graph, *, weighted: bool = False, **options: Unpack[Options]) -> float:
    """The greatest distance between two vertices: an int of hops, or with `weighted` a float.

    Every vertex must be able to reach every other.
    """
    topology, runner = topology_of(graph), Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    size, weighted = topology.num_vertices, uses_weights(graph, weighted)
    if size == 0:
        raise InputError("a graph without vertices has no diameter")
    if weighted and (least := weight_statistics(topology).least) < 0:
        raise InputError(f"a weighted diameter takes no negative weight, and one is {least:g}")
    bare = Graph.from_topology(unweighted(topology))
    degrees = row_sums(runner, bare.topology, loops=1)
    with beside(degrees), progress_bar("diameter", size) as show:
        bounds = _Bounds(runner, graph if weighted else bare, degrees)
        bounds.search(int(degrees.argmax()))
        turn, patience = 0, 1
        while len(bounds.open):
            bounds.search(bounds.most_remote())
            turn += 1
            if turn >= patience and (before := len(bounds.open)):
                bounds.search(bounds.most_central())
                # Where all vertices are alike, central ones settle nothing, and are tried ever more rarely.
                turn, patience = 0, 1 if len(bounds.open) < before - 1 else min(2 * patience, _MOST_PATIENCE)
            show(size - len(bounds.open))
    return float(bounds.longest) if weighted else int(bounds.longest)


class _Bounds:
    def __init__(self, runner: Runner, graph: Graph, degrees: Array) -> None:
        self._runner, self._graph, self._degrees = runner, graph, degrees
        self._turned = Graph.from_topology(graph.topology.reversed()) if graph.directed else None
        self._lower = runner.backend.filled(graph.num_vertices, 0, np.float64)
        #: The vertices at which a longer path than `longest` may still begin.
        self.open = np.flatnonzero(self._lower == 0)
        self._upper = runner.backend.filled(graph.num_vertices, math.inf, np.float64)  # In their order.
        self.longest = 0.0

    def search(self, w: int) -> None:
        onwards, eccentricity = self._distances(self._graph, w)
        inwards, farthest = (onwards, 0.0) if self._turned is None else self._distances(self._turned, w)
        self.longest = max(self.longest, eccentricity, farthest)
        np.maximum(self._lower, np.maximum(inwards, eccentricity - onwards), out=self._lower)
        self._lower[w] = math.inf  # It is not to be picked again.
        near = inwards[self.open]
        # Without directions, a longer path has both its ends among the open vertices.
        upper = np.minimum(self._upper, near + (eccentricity if self._graph.directed else float(near.max())))
        still = (upper > self.longest) & (self.open != w)
        self.open, self._upper = self.open[still], upper[still]

    def most_remote(self) -> int:
        return self._best_linked(self.open[self._upper == self._upper.max()])

    def most_central(self) -> int:
        return self._best_linked(np.flatnonzero(self._lower == self._lower.min()))

    def _best_linked(self, vertices: Array) -> int:
        return int(vertices[self._degrees[vertices].argmax()])

    def _distances(self, graph: Graph, w: int) -> tuple[Array, float]:
        """From w, and the greatest of them."""
        found = lengths_from(self._runner, graph, w, graph.weighted)
        if (greatest := float(found.max())) == math.inf or found.min() < 0:
            strong = ("strongly ", ", strong=True") if graph.directed else ("", "")
            raise DisconnectedError(
                f"the graph is not {strong[0]}connected, so its diameter is infinite. Measure its largest "
                f"component: gs.largest_component(graph{strong[1]}), or graphswitch diameter --largest"
            )
        return found, greatest
