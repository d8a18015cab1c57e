"""Checks the built-in applications against the references, for `doctor` and for the tests."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.algorithms.components.cc_hooks import Hooking
from graphswitch.algorithms.ranking.pagerank_hooks import DeltaRank, PowerRank
from graphswitch.graph import Graph
from graphswitch.running.plans import variants_of
from graphswitch.running.result import Result
from graphswitch.validation import reference


@dataclass(frozen=True)
class Check:
    """One way to run an application. Both functions take a graph and a source, which some ignore.

    It must be fit to pickle, since `doctor` runs it in another process.
    """

    run: Callable[..., Result]
    expected: Callable[[Graph, Any], NDArray[Any]]
    variants: Callable[[str], list[str]]  # For a kind of back end.
    l1: float | None = None

    def failure(
        self, graph: Graph, source: Any, expected: NDArray[Any] | None = None, **options: Any
    ) -> str | None:
        """What is wrong with the answer, or None."""
        expected = self.expected(graph, source) if expected is None else expected
        return reference.disagreement(graph, self.run(graph, source, **options).values, expected, self.l1)


def _from_source(name: str) -> Check:
    return Check(getattr(gs, name), getattr(reference, name), partial(gs.variants, name))


def _components(method: str) -> Check:
    return Check(
        partial(_without_source, gs.cc, method=method),
        partial(_without_source, reference.cc),
        partial(variants_of, [Hooking]),
    )


def _ranks(method: str, damping: float) -> Check:
    tol = 1e-6
    return Check(
        partial(_without_source, gs.pagerank, damping=damping, tol=tol, method=method),
        partial(_without_source, reference.pagerank, damping=damping),
        partial(variants_of, [DeltaRank if method == "delta" else PowerRank]),
        l1=tol / (1 - damping),
    )


def _without_source(function: Callable[..., Any], graph: Graph, _source: Any, **options: Any) -> Any:
    return function(graph, **options)


# A low damping needs few iterations, and tests the same kernels.
CHECKS: dict[str, Check] = {
    "bfs": _from_source("bfs"),
    "cc hooking": _components("hooking"),
    "cc sampled": _components("sampled"),
    "pr auto": _ranks("auto", 0.3),
    "pr power": _ranks("power", 0.3),
    "pr delta": _ranks("delta", 0.3),
    "sssp": _from_source("sssp"),
    "bc": _from_source("bc"),
}
