"""NetworkX's degrees, cores, clustering, spectral and harmonic centralities, and diameter."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx
import numpy as np

from graphswitch.algorithms.centrality.harmonic import harmonic
from graphswitch.algorithms.cohesion import clustering as cohesion
from graphswitch.algorithms.cohesion.cores import core_numbers
from graphswitch.algorithms.cohesion.undirected import bare, degrees_without_loops
from graphswitch.algorithms.degrees import degree
from graphswitch.algorithms.paths import eccentricity
from graphswitch.algorithms.ranking import spectral
from graphswitch.networkx.graph import BackendGraph, options
from graphswitch.running.runner import Runner
from graphswitch.support.errors import ConvergenceError, DisconnectedError, InputError

ByNode = dict[Any, Any]


def degree_centrality(G: BackendGraph, direction: str = "both") -> ByNode:
    _decline_if(G.is_multigraph(), "a multigraph")
    if len(G) <= 1:
        return dict.fromkeys(G.nodes.tolist(), 1)
    return G.by_node(degree(G.converted().graph, direction, **options()).values * (1 / (len(G) - 1)))


def in_degree_centrality(G: BackendGraph) -> ByNode:
    return degree_centrality(G, "in")


def out_degree_centrality(G: BackendGraph) -> ByNode:
    return degree_centrality(G, "out")


def core_number(G: BackendGraph) -> ByNode:
    graph = G.converted().graph
    if graph.self_loops:
        raise nx.NetworkXNotImplemented("Input graph has self loops. Remove them to find its cores.")
    return G.by_node(core_numbers(graph, **options()).values)


def triangles(G: BackendGraph, nodes: Any = None) -> Any:
    _decline_if(G.is_multigraph() and nodes is not None, "some nodes of a multigraph")
    return _at(G, nodes, G.by_node(cohesion.triangles(G.converted().graph, **options()).values))


def clustering(G: BackendGraph, nodes: Any = None, weight: Hashable = None) -> Any:
    _decline_if(G.is_multigraph(), "a multigraph")
    graph = G.lengths(weight).graph  # NetworkX divides them in their own type.
    with _in_networkxs_terms():
        values = G.by_node(cohesion.clustering(graph, weighted=graph.weighted, **options()).values)
    return _at(G, nodes, {node: value or 0 for node, value in values.items()})


def average_clustering(
    G: BackendGraph, nodes: Any = None, weight: Hashable = None, count_zeros: bool = True
) -> float:
    values = [value for value in clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


def transitivity(G: BackendGraph) -> float:
    _decline_if(G.is_multigraph() or G.is_directed(), "a directed graph or a multigraph")
    graph, runner = G.converted().graph, Runner(**options())
    closed = 2 * int(cohesion.triangles(graph, **options()).values.sum())
    degrees = runner.backend.to_host(degrees_without_loops(runner, graph, bare(graph.topology))).astype(int)
    return closed and closed / int(degrees @ (degrees - 1))


def eigenvector_centrality(
    G: BackendGraph, max_iter: int = 100, tol: float = 1.0e-6, nstart: Any = None, weight: Hashable = None
) -> ByNode:
    if len(G) == 0:
        raise nx.NetworkXPointlessConcept("cannot compute centrality for the null graph")
    if nstart is not None and not any(nstart.values()):
        raise nx.NetworkXError("initial vector cannot have all zero values")
    graph = G.converted(weight or None).graph
    with _in_networkxs_terms(max_iter):
        found = spectral.eigenvector(
            graph,
            weighted=graph.weighted,
            tol=tol,
            max_iter=max_iter,
            start=_in_order(G, nstart),
            **options(),
        )
    return G.by_node(found.values)


def katz_centrality(
    G: BackendGraph,
    alpha: float = 0.1,
    beta: Any = 1.0,
    max_iter: int = 1000,
    tol: float = 1.0e-6,
    nstart: Any = None,
    normalized: bool = True,
    weight: Hashable = None,
) -> ByNode:
    if len(G) == 0:
        return {}
    graph, biases = G.converted(weight).graph, _in_order(G, beta) if isinstance(beta, Mapping) else beta
    with _in_networkxs_terms(max_iter):
        found = spectral.katz(
            graph, alpha, biases, weighted=graph.weighted, normalized=normalized, tol=tol, max_iter=max_iter,
            start=_in_order(G, nstart), **options(),
        )  # fmt: skip
    return G.by_node(found.values)


def hits(
    G: BackendGraph, max_iter: int = 100, tol: float = 1.0e-8, nstart: Any = None, normalized: bool = True
) -> tuple[ByNode, ByNode]:
    graph = G.converted("weight", summed=True).graph
    _decline_if(nstart is not None or graph.num_edges == 0, "nstart, or a graph without edges")
    with _in_networkxs_terms(max_iter):
        hubs, authorities = spectral.hits(
            graph, normalized=normalized, tol=tol, max_iter=max_iter, **options()
        )
    return G.by_node(hubs.values), G.by_node(authorities.values)


def harmonic_centrality(
    G: BackendGraph, nbunch: Any = None, distance: Hashable = None, sources: Any = None
) -> ByNode:
    _decline_if(sources is not None, "some of the sources")
    graph = G.lengths(distance).not_negative().graph
    values = G.by_node(harmonic(graph, weighted=graph.weighted, **options()).values)
    return {node: values[node] or 0 for node in G.original.nbunch_iter(nbunch)}


def diameter(G: BackendGraph, e: Any = None, usebounds: bool = False, weight: Hashable = None) -> float:
    _decline_if(e is not None or len(G) == 0, "given eccentricities, or the null graph")
    converted = G.lengths(weight).not_negative()
    try:
        found = eccentricity.diameter(converted.graph, weighted=converted.graph.weighted, **options())
    except DisconnectedError:
        reason = "digraph is not strongly connected" if G.is_directed() else "graph is not connected"
        raise nx.NetworkXError(f"Found infinite path length because the {reason}") from None
    return int(found) if converted.whole else float(found)


def _at(G: BackendGraph, nodes: Any, values: ByNode) -> Any:
    if nodes is None:
        return values
    return values[nodes] if nodes in G.original else {n: values[n] for n in G.original.nbunch_iter(nodes)}


def _in_order(G: BackendGraph, values: Mapping[Any, float] | None) -> Any:
    if values is None:
        return None
    _decline_if(set(values) != G.positions.keys(), "values that are not one for each node")
    return np.array([values[node] for node in G.nodes.tolist()])


def _decline_if(unserved: bool, what: str) -> None:
    if unserved:
        raise NotImplementedError(f"graphswitch does not run this function for {what}")


@contextmanager
def _in_networkxs_terms(max_iter: int = 0) -> Iterator[None]:
    """What we refuse as input, NetworkX is left to judge."""
    try:
        yield
    except ConvergenceError as error:
        raise nx.PowerIterationFailedConvergence(max_iter) from error
    except InputError as error:
        raise NotImplementedError(str(error)) from error
