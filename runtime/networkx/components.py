"""NetworkX's connected, weak and strong components."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.components.connected import cc
from graphswitch.kernels.topology import Csr
from graphswitch.networkx.graph import BackendGraph, options


def connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    return _sets(G, _labels(G, strong=False))


def strongly_connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    return _sets(G, _sinks_first(G.converted().graph.topology.host().outgoing, _labels(G, strong=True)))


def number_connected_components(G: BackendGraph) -> int:
    return _count(_labels(G, strong=False))


def number_strongly_connected_components(G: BackendGraph) -> int:
    return _count(_labels(G, strong=True))


def is_connected(G: BackendGraph) -> bool:
    return _is_one(_labels(G, strong=False))


def is_strongly_connected(G: BackendGraph) -> bool:
    return _is_one(_labels(G, strong=True))


is_weakly_connected = is_connected
weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components


def _labels(G: BackendGraph, strong: bool) -> NDArray[Any]:
    """The position of the first node of each node's component."""
    return cc(G.converted().graph, strong=strong, **options()).values


def _sinks_first(rows: Csr, labels: NDArray[Any]) -> NDArray[np.intp]:
    """New labels, by which each component follows all that it leads to. Programs rely on that in NetworkX."""
    size = len(labels)
    tails, heads = np.repeat(labels, np.diff(rows.offsets)), labels[rows.targets]
    between = tails != heads
    tails, heads = tails[between], heads[between]
    exits = np.bincount(tails, minlength=size)
    order = np.flatnonzero((exits == 0) & (labels == np.arange(size))).tolist()
    waiting, entering = exits.tolist(), tails[np.argsort(heads, kind="stable")].tolist()
    bounds = [0, *np.bincount(heads, minlength=size).cumsum().tolist()]
    for component in order:  # It grows meanwhile (Kahn, 1962).
        for tail in entering[bounds[component] : bounds[component + 1]]:
            waiting[tail] -= 1
            if not waiting[tail]:
                order.append(tail)
    places = np.empty(size, np.intp)
    places[order] = np.arange(len(order))
    return places[labels]


def _sets(G: BackendGraph, labels: NDArray[Any]) -> Iterator[set[Any]]:
    order = np.argsort(labels, kind="stable")
    nodes, bounds = G.nodes[order].tolist(), np.flatnonzero(np.diff(labels[order], prepend=-1, append=-2))
    return (set(nodes[low:high]) for low, high in pairwise(bounds.tolist() if nodes else []))


def _count(labels: NDArray[Any]) -> int:
    return int(np.count_nonzero(labels == np.arange(len(labels))))


def _is_one(labels: NDArray[Any]) -> bool:
    if len(labels) == 0:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return not labels.any()
