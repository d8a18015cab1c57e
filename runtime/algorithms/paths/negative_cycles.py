"""Finds a negative cycle in the distances of an unfinished search, and tells it from rounding.

A cycle of arcs that each offer their target no more than it has, and one less, is negative.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.paths.negative_cycle_hooks import MarkGains
from graphswitch.algorithms.paths.path_trees import for_each_vertex, hop_tree, hops_by_rules, tight_graph
from graphswitch.graph.subgraphs import with_arcs
from graphswitch.kernels.memory import beside
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Array, Csr, Topology
from graphswitch.running.runner import Runner
from graphswitch.support.errors import NegativeCycleError
from graphswitch.support.terminal import printable

#: Times the sizes of a distance and a weight, this is more than rounding can take from their sum.
ROUNDING = 2.0**-51


class Padding:
    """A directed graph on the host, with each weight raised by what rounding could take from a sum with it.

    A cycle is then negative only if it is so by more than rounding. The padding follows each arc's own tail,
    so a huge distance elsewhere hides no cycle.
    """

    def __init__(self, topology: Topology) -> None:
        self.padded, self._rows = topology, topology.outgoing
        self._tails, self._weights = csr.arc_sources(self._rows), np.asarray(self._rows.weights, np.float64)
        self._margins = np.zeros(topology.num_arcs)

    def grows_for(self, distances: NDArray[np.float64]) -> bool:
        """Pad enough for these distances. False if the padding was enough already."""
        needed = _margins(distances[self._tails], self._weights)
        if (needed <= self._margins).all():
            return False
        self._margins = np.maximum(self._margins, 4 * needed)  # With room for the next run to differ.
        weights = csr.narrowed(self._weights + self._margins)
        self.padded = Topology(Csr(self._rows.offsets, self._rows.targets, weights), directed=True)
        return True

    def tight_arcs(self, distances: NDArray[np.float64]) -> Topology:
        """The arcs on the padded graph's shortest paths, with their true weights."""
        offered = distances[self._tails] + (self._weights + self._margins)
        return with_arcs(self._rows, offered == distances[self._rows.targets], directed=True)


def negative_cycle_error(sources: NDArray[Any], directed: bool) -> NegativeCycleError:
    hint = "" if directed else " (in an undirected graph, one negative edge is such a cycle)"
    start = f"vertex {printable(sources[0])}" if len(sources) == 1 else "one of the sources"
    return NegativeCycleError(f"{start} reaches a negative cycle{hint}, so shortest paths are undefined")


def has_cycle_within_rounding(topology: Topology, distances: NDArray[np.float64]) -> bool:
    """Whether, by a finished search, a cycle with a negative arc has a length of about 0."""
    rows = topology.host().outgoing
    tails, weights = csr.arc_sources(rows), np.asarray(rows.weights, np.float64)
    near = distances[tails]
    # One arc may be left with the error of a whole cycle.
    slack = topology.num_vertices * _margins(near, weights).max(initial=0)
    tight = (near + weights <= distances[rows.targets] + slack) & (near < np.inf)
    return _lies_on_cycle(rows, tails, tight, weights < 0)


def shows_negative_cycle(runner: Runner, topology: Topology, distances: Array) -> bool:
    if runner.backend.device.kind == "cpu":
        return _by_strong_components(topology.host(), distances)
    with beside(distances):
        return _by_doubling(runner, topology, distances)


def _margins(distances: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    sizes = (np.where(np.isfinite(each), abs(each), 0) for each in (distances, weights))
    return sum((ROUNDING * size for size in sizes), np.zeros(len(weights)))


def _by_strong_components(topology: Topology, distances: Array) -> bool:
    rows = topology.outgoing
    tails = csr.arc_sources(rows)
    offered, held = distances[tails] + np.asarray(rows.weights), distances[rows.targets]
    return _lies_on_cycle(rows, tails, (offered <= held) & (offered < np.inf), offered < held)


def _lies_on_cycle(
    rows: Csr, tails: NDArray[np.int32], kept: NDArray[np.bool_], marked: NDArray[np.bool_]
) -> bool:
    """Whether a `marked` arc lies on a cycle of the arcs that are `kept`."""
    from scipy.sparse import csgraph, csr_array

    tails, heads, size = tails[kept], rows.targets[kept], len(rows.offsets) - 1
    arcs = csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(size, size))
    _, component = csgraph.connected_components(arcs, connection="strong")
    return bool(np.any(marked[kept] & (component[tails] == component[heads])))


def _by_doubling(runner: Runner, topology: Topology, distances: Array) -> bool:
    """All parallel. A forest of tight arcs grows from the targets of the arcs that offer less, and those
    arcs then join its trees. Any cycle has one of them, so cycles that weigh 0 do not mislead."""
    rows, gains = runner.backend.rows(topology), runner.backend.empty(topology.num_arcs, bool)
    for_each_vertex(runner, topology, MarkGains(distance=distances, gains=gains))
    gaining = np.flatnonzero(gains)
    if len(gaining) == 0:
        return False
    roots, tight = rows.targets[gaining], tight_graph(runner, topology, distances, slack=0.0)
    ancestors = hop_tree(runner, tight, hops_by_rules(runner, tight, np.unique(roots)))
    ancestors[roots] = (np.searchsorted(rows.offsets, gaining, side="right") - 1).astype(np.int32)
    for _ in range(topology.num_vertices.bit_length()):
        ancestors = np.where(ancestors < 0, ancestors, ancestors[ancestors])
    return bool((ancestors >= 0).any())  # It has more ancestors than there are vertices.
