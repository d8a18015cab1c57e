"""For each built-in function, calls on small graphs that between them load every program it may need.

A program depends on its class, on the types of the offsets and of the weights that it reads, and on which of
its arrays are given. `prepare` makes these calls for one graph's types, and a wheel's build for all.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product, zip_longest
from typing import Any

import numpy as np

from graphswitch.algorithms.all_pairs import closeness, distances
from graphswitch.algorithms.centrality.brandes import bc, betweenness
from graphswitch.algorithms.centrality.harmonic import harmonic
from graphswitch.algorithms.cohesion.clustering import clustering, triangles
from graphswitch.algorithms.cohesion.communities import label_propagation
from graphswitch.algorithms.cohesion.cores import core_numbers
from graphswitch.algorithms.components.connected import cc, largest_component
from graphswitch.algorithms.degrees import degree
from graphswitch.algorithms.general import run
from graphswitch.algorithms.paths.eccentricity import diameter
from graphswitch.algorithms.paths.searches import bfs, sssp
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.algorithms.ranking.pagerank import pagerank
from graphswitch.algorithms.ranking.spectral import eigenvector, hits, katz
from graphswitch.algorithms.walking.graph_search import walks
from graphswitch.features.statistics import graph_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.jobs import Call, side_by_side
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.device import Backend
from graphswitch.kernels.rows import csr

#: For each type of weight, a factor by which 1, 2 and 3 need that type.
SCALES: dict[type, float] = {np.uint8: 1, np.int32: 1000, np.float32: 0.5, np.float64: 0.1}
_VERTICES = 64  # Enough sources for each thread to get its own.
_THREADS_A_CORE = 4  # Many only wait for a library that another one compiles.


@dataclass(frozen=True)
class Rehearsal:
    """Calls on graphs of one form."""

    backend: Backend
    directed: bool
    scale: float | None  # One of SCALES, or None for no weights.
    negative: bool = False
    extreme: bool = False  # PageRank must scale the weights.
    pinned: bool = False  # Calls may have a config.
    wide: bool = False  # 64-bit offsets.

    def call(
        self, function: Callable[..., object], on: Callable[..., Graph] | None = None, **own: Any
    ) -> Call:
        """Each call has a new graph, since a layout that another has built may change its course."""

        def make() -> None:
            with csr.wide_offsets() if self.wide else nullcontext():
                function(graph=(on or _ring)(self), **{"backend": self.backend, "model": "rules"} | own)

        return make

    def weightings(self) -> tuple[bool, ...]:
        return (False,) if self.scale is None else (False, True)

    def of_every_type(self) -> list["Rehearsal"]:
        return [replace(self, scale=scale) for scale in SCALES.values()]

    def and_narrower(self) -> list["Rehearsal"]:
        """A part of the graph has the least type that holds its own weights."""
        every = self.of_every_type()
        return every[: every.index(self) + 1]


def rehearse(names: Iterable[str], forms: Sequence[Rehearsal], others: Iterable[Call] = ()) -> None:
    """Make the calls of these functions, and `others`, with a compiler on every usable core."""
    # Any run needs the builder, for its layouts, and the statistics.
    basics = [form.call(lambda graph, **_: graph_statistics(graph.topology)) for form in forms]
    lists = [basics, others, *(REHEARSALS[name](form) for form, name in product(forms, names))]
    # Neighbours in one list tend to need the same program, so the lists take turns.
    calls = filter(None, chain.from_iterable(zip_longest(*lists)))
    side_by_side(calls, 1 if (cores := usable_cores()) == 1 else _THREADS_A_CORE * cores)


def _ring(form: Rehearsal) -> Graph:
    """With chords, so that there are several ways to go."""
    tails = np.tile(np.arange(_VERTICES), 2)
    heads = (tails + np.repeat([1, 7], _VERTICES)) % _VERTICES
    weights = None if form.scale is None else form.scale * (1 + tails % 3)
    return Graph.from_edges(tails, heads, weights, form.directed)


def _looped(form: Rehearsal) -> Graph:
    """Its rows are short, and its offsets do not tell the degrees."""
    return Graph.from_edges([0], [0], directed=form.directed)


def _with_a_zero(form: Rehearsal) -> Graph:
    """Distances alone do not tell which vertex is the parent."""
    return Graph.from_edges([0, 1], [1, 2], [form.scale, 0], form.directed)


def _descent(form: Rehearsal) -> Graph:
    """Long enough for a search to pause and look for a negative cycle."""
    return Graph.from_edges(range(200), range(1, 201), np.full(200, -(form.scale or 1)), directed=True)


def _lopsided_ladder(_: Rehearsal) -> Graph:
    """Paths double at each rung, beside a chain that has one. Their ratio outgrows a float64."""
    rungs = 3 * np.arange(1, 2200)
    steps = [(rungs + tail, rungs + 3 + head) for tail, head in ((0, 0), (0, 1), (1, 0), (1, 1), (2, 2))]
    tails, heads = np.hstack([[[0, 0, 0], [3, 4, 5]], *steps])
    return Graph.from_edges(tails, heads, directed=True)


def _bfs(form: Rehearsal) -> Iterator[Call]:
    yield form.call(bfs)
    yield form.call(bfs, target=9)


def _searches(form: Rehearsal) -> Iterator[Call]:
    """What any function may need that searches from one source after another."""
    yield form.call(bfs)
    if form.negative:
        # Where rounding hides whether a cycle is negative, searches run on copies with other weights.
        for each in [form] if isinstance(form.scale, int) else form.of_every_type():
            yield each.call(sssp, _descent, parents=True)
    elif form.scale is not None:
        yield form.call(sssp)
        yield form.call(partial(run, Sssp(source=0)), source=0)  # Whole weights come to it beyond 2^31.
    if form.pinned:  # A search without weights is then no BFS.
        bare = replace(form, scale=None)
        yield bare.call(sssp, config="Push")
        yield bare.call(partial(run, Sssp(source=0)), source=0)


def _bounded_searches(form: Rehearsal) -> Iterator[Call]:
    yield from _searches(form)
    if not form.negative:
        yield form.call(sssp, target=9)
    if form.pinned:
        yield replace(form, scale=None).call(sssp, target=9, config="Push")


def _sssp(form: Rehearsal) -> Iterator[Call]:
    yield from _bounded_searches(form)
    if form.scale is not None and not form.negative:
        yield form.call(sssp, _with_a_zero, parents=True)


def _from_each(function: Callable[..., object], form: Rehearsal) -> Iterator[Call]:
    yield from (form.call(function, weighted=weighted) for weighted in form.weightings())
    yield from (_bounded_searches if function is distances else _searches)(form)


def _bc(form: Rehearsal) -> Iterator[Call]:
    yield form.call(bc)
    yield form.call(bc, _lopsided_ladder)


def _betweenness(form: Rehearsal) -> Iterator[Call]:
    yield from _bc(form)
    if form.backend.device.kind == "cpu":
        yield form.call(betweenness, backend=get_backend("cpu", 1))  # It has enough sources for batches.
        yield form.call(betweenness, samples=16)
    if form.scale is not None:
        yield from (each.call(betweenness, samples=2, weighted=True) for each in form.and_narrower())


def _pagerank(form: Rehearsal) -> Iterator[Call]:
    for method, shares in product(("auto", "power", "delta"), (None, {0: 1})):
        yield form.call(pagerank, method=method, personalization=shares)
    if form.scale is not None and not form.negative:
        for each, method in product(form.of_every_type() if form.extreme else [form], ("power", "delta")):
            yield each.call(pagerank, method=method, weighted=True)
    yield form.call(pagerank, config="Push")  # Large graphs take the same steps with momentum.


def _cc(form: Rehearsal) -> Iterator[Call]:
    return (form.call(cc, method=method) for method in ("auto", "hooking", "sampled"))


def _largest_component(form: Rehearsal) -> Iterator[Call]:
    yield from _cc(form)
    yield form.call(largest_component, strong=True)
    yield form.call(bfs)  # It takes out a giant component.


def _counting(function: Callable[..., object], form: Rehearsal) -> Iterator[Call]:
    yield form.call(function)
    yield form.call(function, _looped)


def _by_weight(function: Callable[..., object], form: Rehearsal) -> Iterator[Call]:
    yield from _counting(function, form)
    if form.scale is not None:
        yield form.call(function, weighted=True)


def _core_numbers(form: Rehearsal) -> Iterator[Call]:
    yield from _counting(core_numbers, form)
    yield form.call(core_numbers, config="Push")  # As on a large graph.


def _spectral(function: Callable[..., object], form: Rehearsal, **own: Any) -> Iterator[Call]:
    return (form.call(function, weighted=weighted, **own) for weighted in form.weightings())


def _walks(form: Rehearsal) -> Iterator[Call]:
    def walk(graph: Graph, backend: Backend, model: str) -> None:
        walks(graph, "uniform", backend=backend)
        for mode in ("greedy", "stochastic_greedy"):
            walks(graph, mode, node_values=np.ones(_VERTICES), backend=backend)

    yield form.call(walk)


REHEARSALS: dict[str, Callable[[Rehearsal], Iterator[Call]]] = {
    "bfs": _bfs,
    "sssp": _sssp,
    "bc": _bc,
    "cc": _cc,
    "pagerank": _pagerank,
    "betweenness": _betweenness,
    **{each.__name__: partial(_from_each, each) for each in (closeness, distances, harmonic, diameter)},
    "largest_component": _largest_component,
    "core_numbers": _core_numbers,
    "label_propagation": partial(_counting, label_propagation),
    "triangles": partial(_counting, triangles),
    "clustering": partial(_by_weight, clustering),
    "degree": partial(_by_weight, degree),
    "eigenvector": partial(_spectral, eigenvector, tol=1),
    "katz": partial(_spectral, katz, alpha=0),
    "hits": partial(_spectral, hits),
    "walks": _walks,
}
