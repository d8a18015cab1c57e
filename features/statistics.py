"""Statistics of a whole graph, computed once. They work on NumPy and CuPy arrays alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from graphswitch.kernels.cpu.layouts.census import DEGREE_COUNTS, degree_counts
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Key, Topology

T = TypeVar("T")

_SAMPLE = 1024
_AHEAD_FROM_ARCS = 100_000  # On a smaller graph they would slow the building noticeably.
# Ids this close share a few pages, so a visit to one finds the other's data in the cache.
_NEAR_IDS = 4096


@dataclass(frozen=True)
class GraphStatistics:
    """Degrees are out-degrees, and an undirected edge counts in both directions."""

    vertices: float
    edges: float
    directed: float
    isolated_vertices: float
    mean_degree: float
    degree_deviation: float
    degree_range: float
    gini: float
    edge_entropy: float  # Of the edges' spread over vertices, relative to an even spread.
    id_locality: float  # The share of sampled edges whose ends have near ids.
    id_gap_bits: float = 0.0  # The mean logarithm of the distance between their ids.
    leaves: float = 0.0
    short_rows: float = 0.0  # Vertices with 1 to 4 edges.
    degree_at_an_edge: float = 0.0  # The geometric mean, over the edges, of the degree at one end.


@dataclass(frozen=True)
class WeightStatistics:
    least: float = 1.0
    greatest: float = 1.0
    typical: float = 1.0  # The mean of a sample's magnitudes, less zeros and outliers.
    whole: bool = True


_OF_THE_GRAPH = Key[GraphStatistics]("statistics")
WEIGHT_STATISTICS = Key[WeightStatistics]("weight statistics")
#: These hold for the same edges with other weights too.
SHAPE_STATISTICS = _OF_THE_GRAPH, DEGREE_COUNTS


def graph_statistics(topology: Topology) -> GraphStatistics:
    return topology.known(_OF_THE_GRAPH) or _measured(_OF_THE_GRAPH, _measure_graph, topology)


def weight_statistics(topology: Topology) -> WeightStatistics:
    return topology.known(WEIGHT_STATISTICS) or _measured(WEIGHT_STATISTICS, _measure_weights, topology)


def measure_ahead(topology: Topology) -> None:
    """Take a new graph's statistics, and the engine's view of it. They add little to building it, but would
    to a search."""
    if topology.outgoing.on_host and topology.num_arcs >= _AHEAD_FROM_ARCS:
        graph_statistics(topology)
        weight_statistics(topology)
        NativeGraph.of(topology)


def _measured(key: Key[T], measure: Callable[[Topology], T], topology: Topology) -> T:
    with beside(topology.outgoing.offsets):
        return topology.derived(key, lambda: measure(topology))


def _measure_graph(topology: Topology) -> GraphStatistics:
    vertices, edges, rows = topology.num_vertices, topology.num_arcs, topology.outgoing
    if edges == 0:
        return GraphStatistics(vertices, 0, topology.directed, vertices, 0, 0, 0, 0, 0, 0)
    degrees, counts = degree_counts(topology) if rows.on_host else _degree_counts_on_gpu(rows.offsets)
    mean = edges / vertices
    middle_ranks = np.cumsum(counts) - counts / 2
    shares = degrees / edges
    entropy = -np.sum(counts * shares * np.log(np.where(shares > 0, shares, 1)))

    sampled = np.arange(0, edges, edges // _SAMPLE + 1, dtype=rows.offsets.dtype, like=rows.offsets)
    gaps = abs(np.searchsorted(rows.offsets, sampled, side="right") - 1 - rows.targets[sampled])
    return GraphStatistics(
        vertices=vertices,
        edges=edges,
        directed=topology.directed,
        isolated_vertices=int(counts[0]) if degrees[0] == 0 else 0,
        mean_degree=mean,
        degree_deviation=math.sqrt(np.sum(counts * (degrees - mean) ** 2) / vertices),
        degree_range=int(degrees[-1] - degrees[0]),
        gini=float(2 * np.sum(counts * shares * middle_ranks) / vertices - 1),
        edge_entropy=float(entropy / math.log(max(vertices, 2))),
        id_locality=float((gaps < _NEAR_IDS).mean()),
        id_gap_bits=float(np.log2(gaps + 1.0).mean()),
        leaves=int(counts[:2] @ (degrees[:2] == 1)),
        short_rows=int(counts[:5] @ ((degrees[:5] > 0) & (degrees[:5] <= 4))),
        degree_at_an_edge=edges / math.exp(entropy),
    )


def _degree_counts_on_gpu(offsets: Any) -> tuple[Any, Any]:
    # CuPy's bincount needs a huge workspace, or miscounts, with as many bins as a hub has edges.
    found, counts = map(_on_host, np.unique(offsets[1:] - offsets[:-1], return_counts=True))
    return found.astype(np.int64), counts


def _measure_weights(topology: Topology) -> WeightStatistics:
    weights = topology.outgoing.weights
    if weights is None or len(weights) == 0:
        return WeightStatistics()
    sample = np.abs(_on_host(weights[:: len(weights) // _SAMPLE + 1]).astype(np.float64))
    usable = np.sort(sample[(sample > 0) & (sample < 1e290)])
    # A few huge weights, as on closed roads, lie on no shortest path and must not set the scale.
    typical = float(np.minimum(usable, 8 * usable[len(usable) // 2]).mean()) if len(usable) else 1.0
    return WeightStatistics(float(weights.min()), float(weights.max()), typical, weights.dtype.kind != "f")


def _on_host(array: Any) -> Any:
    return array if isinstance(array, np.ndarray) else array.get()
