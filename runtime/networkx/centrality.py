"""NetworkX's PageRank, betweenness and closeness."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.all_pairs import closeness
from graphswitch.algorithms.centrality.brandes import BC_FAMILY, betweenness_from
from graphswitch.algorithms.ranking.pagerank import has_extreme_weights
from graphswitch.algorithms.ranking.pagerank_hooks import PersonalRank
from graphswitch.kernels.application import PerVertex
from graphswitch.networkx.graph import BackendGraph, options
from graphswitch.running.runner import Runner
from graphswitch.support.errors import InputError

Shares = Mapping[Any, float] | None


class NetworkxRank(PersonalRank):
    """NetworkX's own iteration, step for step: from a given start, with a distribution for the sinks."""

    dangling = PerVertex(np.float64)
    lost: float = 0.0

    def filter(self, v: int) -> None:
        rank = self.rank[v]
        if self.iteration > 0:
            rank = self.damping * (self.received[v] + self.lost * self.dangling[v])
            rank += (1 - self.damping) * self.preference[v]
        self.residual += abs(rank - self.rank[v])
        self.in_sinks += rank if self.out_weight[v] == 0 else 0.0
        self.rank[v] = rank

    def exit(self) -> bool:
        self.lost = self.in_sinks
        return self.iteration > 0 and self.residual < self.tolerance


def pagerank(
    G: BackendGraph,
    alpha: float = 0.85,
    personalization: Shares = None,
    max_iter: int = 100,
    tol: float = 1.0e-6,
    nstart: Shares = None,
    weight: Hashable = "weight",
    dangling: Shares = None,
) -> dict[Any, float]:
    if len(G) == 0:
        return {}
    graph = G.converted(weight, summed=True).not_negative().graph
    if has_extreme_weights(graph.topology):
        raise NotImplementedError(
            "with weights so large or so small, NetworkX's answer rests on its rounding"
        )
    preference = _shares(G, personalization)
    app = NetworkxRank(
        rank=_shares(G, nstart),
        preference=preference,
        dangling=preference if dangling is None else _shares(G, dangling),
        damping=alpha,
        tolerance=len(G) * tol,
        jump=0.0,
    )
    outcome = Runner(**options()).run(app, graph.topology, iterations=max(max_iter, 0))
    if not outcome.complete:
        raise nx.PowerIterationFailedConvergence(max_iter)
    return G.by_node(outcome.state["rank"])


def betweenness_centrality(
    G: BackendGraph,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    if endpoints:
        raise NotImplementedError("graphswitch's betweenness is without endpoints")
    converted = G.lengths(weight)
    if converted.least <= 0:
        raise NotImplementedError("graphswitch counts paths as NetworkX does only if weights are positive")
    sources = np.arange(len(G))
    if k is not None and k != len(G):
        sources = np.array(seed.sample(sources.tolist(), k))  # The draw that NetworkX would make.
    runner, graph = Runner(BC_FAMILY, **options()), converted.graph
    try:
        centrality = betweenness_from(runner, graph.topology, sources, normalized, graph.weighted)
    except InputError as error:  # Some weights are too small to change a sum.
        raise NotImplementedError(str(error)) from error
    if len(sources) == 1 and len(G) > 2:
        centrality[sources] = np.nan  # A lone source has no sample to speak for it.
    return G.by_node(centrality)


def closeness_centrality(
    G: BackendGraph, u: None = None, distance: Hashable = None, wf_improved: bool = True
) -> dict[Any, float]:
    if u is not None:
        raise NotImplementedError("graphswitch finds the closeness of all nodes at once")
    graph = G.lengths(distance).not_negative().graph
    return G.by_node(closeness(graph, weighted=graph.weighted, wf_improved=wf_improved, **options()).values)


def _shares(G: BackendGraph, shares: Shares) -> NDArray[np.float64]:
    """A distribution over the nodes, which is uniform by default."""
    values = np.ones(len(G)) if shares is None else np.array([shares.get(node, 0) for node in G.nodes], float)
    if values.sum() == 0:
        raise ZeroDivisionError("the values of a distribution over the nodes sum to zero")
    return values / values.sum()
