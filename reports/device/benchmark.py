"""Times the applications on two generated graphs, beside a peer, and checks every answer that it times."""

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.memory import on_host
from graphswitch.reports.device.cugraph_peer import PAGERANK_STEPS, CuGraph
from graphswitch.validation import reference

_REPEATS = 3
_PEER_TOLERANCE = 1e-3  # Relative, in L1. cuGraph computes in float32.

#: An application of ours and its reference. Each takes a graph and a source.
_APPLICATIONS: dict[str, tuple[Callable[..., gs.Result], Callable[..., NDArray[Any]]]] = {
    "bfs": (gs.bfs, reference.bfs),
    "sssp": (gs.sssp, reference.sssp),
    "cc": (lambda graph, _, **options: gs.cc(graph, **options), lambda graph, _: reference.cc(graph)),
    "pagerank": (
        lambda graph, _, **options: gs.pagerank(graph, iterations=PAGERANK_STEPS, **options),
        lambda graph, _: reference.pagerank(graph, iterations=PAGERANK_STEPS),
    ),
    "bc": (gs.bc, reference.bc),
}


@dataclass(frozen=True)
class Timing:
    """The median of a few calls after a first, which compiles, uploads and builds layouts."""

    seconds: float | None
    problem: str | None = None


@dataclass(frozen=True)
class Comparison:
    graph: str
    vertices: int
    edges: int
    application: str
    iterations: int
    variants: list[str]
    graphswitch: Timing
    cugraph: Timing | None


def compare(scale: int, peer: CuGraph | None, options: dict[str, Any]) -> Iterator[Comparison]:
    """The graphs have about 2^scale vertices. `options` are the keywords of our calls."""
    for name, graph in _graphs(scale):
        source = int(np.diff(graph.topology.outgoing.offsets).argmax())
        for application, (ours, expect) in _APPLICATIONS.items():
            expected = expect(graph, source)
            seconds, result = _timed(partial(_to_its_end, ours, graph, source, **options))
            wrong = reference.disagreement(graph, on_host(result.values), expected)
            theirs = None if peer is None else _time_peer(peer, application, graph, source, expected)
            variants = sorted({row.variant for row in result.trace})
            yield Comparison(
                name, graph.num_vertices, graph.num_edges, application, len(result.trace), variants,
                Timing(seconds, wrong), theirs,
            )  # fmt: skip


def _graphs(scale: int) -> Iterator[tuple[str, gs.Graph]]:
    yield "kronecker", _without_isolated(generators.kronecker(scale).with_random_weights(0))
    yield "road", _without_isolated(generators.road(1 << scale))


def _without_isolated(graph: gs.Graph) -> gs.Graph:
    """The peer gets a list of edges, from which it would not learn of them."""
    sources, targets, weights = graph.edges()
    present = np.diff(graph.topology.outgoing.offsets) > 0
    numbers = np.cumsum(present, dtype=np.int32) - 1
    return gs.Graph.from_edges(numbers[sources], numbers[targets], weights, num_vertices=int(present.sum()))


def _to_its_end(application: Callable[..., gs.Result], *arguments: Any, **options: Any) -> gs.Result:
    """A call that leaves its result on the GPU may return while its last kernel is still queued."""
    result = application(*arguments, **options)
    on_host(result.values[:1])
    return result


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    answer, times = call(), []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - started)
    return statistics.median(times), answer


def _time_peer(
    peer: CuGraph, application: str, graph: gs.Graph, source: int, expected: NDArray[Any]
) -> Timing:
    try:
        with peer.selected:
            seconds, answer = _timed(peer.prepared(application, graph, source))
            values = peer.values(application, answer, graph.num_vertices)
    except Exception as error:  # Whatever goes wrong in another library must not cost our own figures.
        return Timing(None, repr(error))
    if application == "bc" and expected.any():
        values = values * expected.sum() / (values.sum() or 1)  # Its scaling differs between versions.
    return Timing(seconds, None if _is_close(values, expected) else "its answer differs from the reference")


def _is_close(values: NDArray[Any], expected: NDArray[Any]) -> bool:
    finite = np.isfinite(expected)
    if expected.dtype.kind != "f" or not np.array_equal(finite, np.isfinite(values)):
        return np.array_equal(values, expected)
    return bool(np.abs(values[finite] - expected[finite]).sum() <= _PEER_TOLERANCE * expected[finite].sum())
