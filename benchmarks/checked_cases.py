"""Undirected cases with independent answers, stored in a scratch folder for the processes that time them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import DAMPING, RESIDUAL, Case, with_whole_weights
from numpy.typing import NDArray
from scipy import sparse
from supervision import Job

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.formats import binary
from graphswitch.validation import reference

FROM_A_SOURCE = ("bfs", "sssp", "bc")
_FLOAT32_EXPONENT = 127


def generated(edges: int) -> dict[str, Callable[[], gs.Graph]]:
    """A road has 12 times the vertices for its edges, and thousands of levels, so a large one is cut down."""
    scale = max(round(math.log2(edges / 16)), 4)
    per_vertex = max(round(edges / 2**scale), 1)
    road_edges = max(edges // 4, min(edges, 2_000_000))
    return {
        "kronecker": partial(generators.kronecker, scale, per_vertex),
        "road": partial(generators.road, road_edges * 3 // 4),
        "uniform": partial(generators.uniform, scale, per_vertex),
        "geometric": partial(generators.geometric, edges // 5),
    }


@dataclass(frozen=True)
class Stored:
    name: str
    vertices: int
    edges: int
    sources: tuple[int, ...]
    folder: Path

    def load(self) -> Case:
        return Case(self.name, binary.load_resident(self.folder / "graph.gsg"), self.sources)

    def sources_for(self, application: str) -> tuple[int, ...]:
        return self.sources if application in FROM_A_SOURCE else self.sources[:1]

    def reference_jobs(self) -> dict[str, Job]:
        return {
            f"the reference for {application} on {self.name}, from {source}": partial(
                self._solve, application, source
            )
            for application in FROM_A_SOURCE
            for source in self.sources
        }

    def verdict(self, application: str, graph: gs.Graph, source: int, answer: NDArray[Any]) -> str:
        """Says "agrees", "differs", or "overflows" where path counts are too large for float32.

        The tolerances are for programs that compute in float32.
        """
        if answer.shape != (self.vertices,):
            return "differs"
        if application == "pr":
            same = _residual(graph, answer) <= 1.05 * RESIDUAL
        elif application == "cc":
            _, firsts, components = np.unique(answer, return_index=True, return_inverse=True)
            same = np.array_equal(firsts[components], np.load(self.folder / "cc.npy"))
        elif application == "bfs":
            same = np.array_equal(np.where(np.isinf(answer), -1, answer), self._expected("bfs", source))
        elif application == "sssp":
            same = np.allclose(answer, self._expected("sssp", source), rtol=1e-5, atol=0)
        elif np.isnan(answer).any() and self._may_overflow(source):
            return "overflows"
        else:
            same = np.allclose(answer, self._expected("bc", source), rtol=5e-3, atol=1e-6)
        return "agrees" if same else "differs"

    def _solve(self, application: str, source: int) -> None:
        answer = getattr(reference, application)(self.load().graph, source)
        np.save(self.folder / f"{application}-{source}.npy", answer)

    def _expected(self, application: str, source: int) -> NDArray[Any]:
        return np.load(self.folder / f"{application}-{source}.npy")

    def _may_overflow(self, source: int) -> bool:
        """A shortest path takes one vertex from each level, which bounds their number."""
        hops = self._expected("bfs", source)
        return bool(np.log2(np.bincount(hops[hops >= 0])).sum() > _FLOAT32_EXPONENT)


def store(name: str, make: Callable[[], gs.Graph], sources: int, folder: Path) -> Iterator[Stored]:
    """Vertices go by their positions, as in the peers. Sources are drawn from the largest component."""
    graph = gs.Graph.from_topology(with_whole_weights(make()).topology)
    components = reference.cc(graph)
    giant = np.flatnonzero(components == np.bincount(components).argmax())
    drawn = np.random.default_rng(0).choice(giant, min(sources, len(giant)), replace=False)
    folder.mkdir()
    binary.write(graph, folder / "graph.gsg")
    np.save(folder / "cc.npy", components)
    yield Stored(name, graph.num_vertices, graph.num_edges, tuple(drawn.tolist()), folder)


def transitions(graph: gs.Graph, dtype: Any) -> tuple[sparse.csr_matrix, NDArray[np.intp]]:
    """The matrix of PageRank's step, and the vertices without edges."""
    rows, size = graph.topology.outgoing, graph.num_vertices
    degrees = np.diff(rows.offsets)
    shares = (DAMPING / np.maximum(degrees, 1)).astype(dtype)
    matrix = sparse.csr_matrix((shares[rows.targets], rows.targets, rows.offsets), (size, size))
    return matrix, np.flatnonzero(degrees == 0)


def _residual(graph: gs.Graph, ranks: NDArray[Any]) -> float:
    matrix, sinks = transitions(graph, np.float64)
    ranks = ranks.astype(np.float64)
    jump = (1 - DAMPING + DAMPING * ranks[sinks].sum()) / len(ranks)
    return float(np.abs(matrix @ ranks + jump - ranks).sum())
