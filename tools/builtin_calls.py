"""Calls the built-in applications in every way that needs a program of its own.

A program depends on the application's class, on the type of the weights if it reads them, and on which of
its arrays are given. What these calls load is what a wheel holds. Run as a script where there is no compiler,
this shows that an installed wheel is whole.
"""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

import graphswitch as gs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.kernels.application import Hooks

# A factor that leads to each type of weight, and to both whole numbers and fractions where it holds both.
_SCALES = (1, 1000, 0.5, 2.0**40, 0.1, 2.0**40 + 1)
_VERTICES = 64  # Enough sources for each thread to get its own.
_QUESTIONS: tuple[dict[str, Any], ...] = ({}, {"parents": True}, {"target": 9}, {"cutoff": 2})
_ONLY_ON_A_GPU = {"MarkGains"}
_CPU: dict[str, Any] = {"backend": "cpu"}


def call_everything() -> None:
    for directed, scale in product((False, True), (None, *_SCALES)):
        graph = _ring(directed, scale)
        _search(graph)
        _rank(graph)
        _call_the_rest(graph)
        _measure(graph)
        _call_through_networkx(graph)
    for scale in _SCALES:
        _search_with_negative_weights(scale)
        _search_across_a_zero_weight(scale)
    gs.bc(_lopsided_ladder(), 0, **_CPU)


def never_loaded(names: set[str]) -> list[str]:
    """The built-in CPU classes that are not among `names`, but for mere bases of those that are."""
    classes = set(_built_in_classes())
    covered = {base for cls in classes if cls.__name__ in names for base in cls.__mro__}
    return sorted(cls.__name__ for cls in classes - covered if cls.__name__ not in _ONLY_ON_A_GPU)


def _built_in_classes() -> Iterator[type]:
    for package in map(import_module, ("graphswitch.algorithms", "graphswitch.networkx")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(import_module(found.name)).values():
                if isinstance(value, type) and issubclass(value, Hooks) and value.__module__ == found.name:
                    yield value


def _ring(directed: bool, scale: float | None) -> gs.Graph:
    """With chords, so that there are several ways to go."""
    tails = np.tile(np.arange(_VERTICES), 2)
    heads = (tails + np.repeat([1, 7], _VERTICES)) % _VERTICES
    return gs.Graph.from_edges(tails, heads, None if scale is None else scale * (1 + tails % 3), directed)


def _lopsided_ladder() -> gs.Graph:
    """Paths double at each rung, beside a chain that has one. Their ratio outgrows a float64."""
    rungs = 3 * np.arange(1, 2200)
    steps = [(rungs + tail, rungs + 3 + head) for tail, head in ((0, 0), (0, 1), (1, 0), (1, 1), (2, 2))]
    tails, heads = np.hstack([[[0, 0, 0], [3, 4, 5]], *steps])
    return gs.Graph.from_edges(tails, heads, directed=True)


def _search(graph: gs.Graph) -> None:
    for sources in ([0], [0, 1]):
        for asked in _QUESTIONS:
            gs.bfs(graph, sources=sources, **asked, **_CPU)
            # A pin keeps a search without weights from becoming a BFS.
            for config in (None, "Push"):
                gs.sssp(graph, sources=sources, config=config, **asked, **_CPU)
    if graph.weighted:
        gs.run(Sssp(source=0), graph, 0, **_CPU)  # Whole weights come to it once a distance passes 2^31.


def _search_with_negative_weights(scale: float) -> None:
    """The chain is long enough for a search to pause and look for a negative cycle."""
    chain = gs.Graph.from_edges(range(200), range(1, 201), np.full(200, -scale), directed=True)
    for sources in ([0], [0, 1]):
        gs.sssp(chain, sources=sources, parents=True, **_CPU)


def _search_across_a_zero_weight(scale: float) -> None:
    """Distances alone then do not tell which vertex is the parent."""
    gs.sssp(gs.Graph.from_edges([0, 1], [1, 2], [scale, 0]), parents=True, **_CPU)


def _rank(graph: gs.Graph) -> None:
    for method, weighted, shares in product(
        ("auto", "power", "delta"), {False, graph.weighted}, (None, {0: 1})
    ):
        gs.pagerank(graph, method=method, weighted=weighted, personalization=shares, **_CPU)
    gs.pagerank(graph, config="Push", **_CPU)  # Large graphs take the same steps with momentum.


def _call_the_rest(graph: gs.Graph) -> None:
    for method in ("auto", "hooking", "sampled"):
        gs.cc(graph, method, **_CPU)
    gs.bc(graph, 0, **_CPU)
    gs.betweenness(graph, threads=1, **_CPU)  # One thread has enough sources to take them in batches.
    gs.largest_component(graph, strong=True, **_CPU)
    for weighted in {False, graph.weighted}:
        gs.betweenness(graph, weighted=weighted, **_CPU)
        gs.betweenness(graph, 2, weighted=weighted, **_CPU)
        gs.closeness(graph, weighted=weighted, **_CPU)
        for sources in ([0], None):
            gs.distances(graph, sources, weighted=weighted, **_CPU)
    gs.walks(graph, "uniform", **_CPU)
    for mode in ("greedy", "stochastic_greedy"):
        gs.walks(graph, mode, node_values=np.ones(graph.num_vertices), **_CPU)
    gs.prepare(graph, **_CPU)


def _measure(graph: gs.Graph) -> None:
    for config in (None, "Push"):
        gs.core_numbers(graph, config=config, **_CPU)
    gs.triangles(graph, **_CPU)
    gs.hits(graph, **_CPU)
    looped = gs.Graph.from_edges([0], [0])  # Without a self-loop, the offsets tell the degrees.
    gs.degree(looped, **_CPU)
    gs.triangles(looped, **_CPU)  # Its rows are short.
    for weighted in {False, graph.weighted}:
        for function in (gs.degree, gs.clustering, gs.harmonic, gs.diameter):
            function(graph, weighted=weighted, **_CPU)
        gs.eigenvector(graph, weighted=weighted, tol=1, **_CPU)
        gs.katz(graph, 0, weighted=weighted, **_CPU)


def _call_through_networkx(graph: gs.Graph) -> None:
    """Its other functions pass on to those above."""
    theirs = nx.from_scipy_sparse_array(graph.to_scipy(), create_using=nx.DiGraph)
    with nx.config.backends.graphswitch(**_CPU):
        nx.pagerank(theirs, backend="graphswitch")


if __name__ == "__main__":
    call_everything()
