"""Each application as problem.hpp runs it: the values that it starts from, and how to read its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.accelerators.harness.stored_graph import StoredGraph
from graphswitch.support.errors import InputError

DAMPING = 0.85
ROOTED = ("bfs", "sssp")

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """Arrays have an entry for each slot. `answer` takes the final values of the vertices alone."""

    values: Values
    inputs: Values | None = None
    weights: Values | None = None
    unit_weight: float = 1
    unreached: float = np.inf
    answer: Callable[[Values], NDArray[Any]] = np.asarray


def pose(app: str, graph: StoredGraph, root: int, value_bits: int) -> Problem:
    """`root` is a slot, and matters only to the applications in ROOTED."""
    match app:
        case "bfs":
            return _bfs(graph, root, value_bits)
        case "sssp":
            return _sssp(graph, root)
        case "cc":
            return _cc(graph, value_bits)
        case "pr":
            return _pagerank(graph)
        case "spmv":
            return Problem(np.zeros(graph.num_slots), np.ones(graph.num_slots), _weights(graph))
    raise InputError(f"the application must be bfs, sssp, cc, pr or spmv, not {app!r}")


def _bfs(graph: StoredGraph, root: int, bits: int) -> Problem:
    unreached = float(2**bits - 1)
    levels = _all_unreached_but(root, graph, unreached)

    def answer(found: Values) -> NDArray[np.int32]:
        if (deepest := levels == unreached - 1).any():
            beyond = np.repeat(levels == unreached, np.diff(graph.offsets))
            if deepest[graph.sources[beyond]].any():
                raise InputError(
                    f"the search goes deeper than {2**bits - 2} levels, the most that {bits} bits hold. "
                    f"Set level_bits={2 * bits}."
                )
        return np.where(found == unreached, -1, found).astype(np.int32)

    return Problem(levels, unreached=unreached, answer=answer)


def _sssp(graph: StoredGraph, root: int) -> Problem:
    weights = _weights(graph)
    if weights is not None and weights.min(initial=0) < 0:
        raise InputError(
            "the simulated sssp needs weights of 0 or more. Drop them with -i or without_weights()."
        )
    return Problem(_all_unreached_but(root, graph, np.inf), weights=weights)


def _cc(graph: StoredGraph, bits: int) -> Problem:
    if graph.num_slots > 2**bits:
        raise InputError(f"{bits} bits cannot hold {graph.num_slots:,} labels. Set value_bits=32.")
    return Problem(
        np.arange(graph.num_slots, dtype=np.float64),
        unit_weight=0,
        answer=lambda labels: graph.ids.values[np.searchsorted(graph.slots, labels)],
    )


def _pagerank(graph: StoredGraph) -> Problem:
    """One step from equal ranks. What is stored is already divided by the degree, so no degrees are read."""
    degrees, rank = graph.out_degrees(), 1 / len(graph.slots)
    in_sinks = rank * np.count_nonzero(degrees[graph.slots] == 0)
    teleported = rank * (1 - DAMPING + DAMPING * in_sinks)
    return Problem(np.full(graph.num_slots, teleported), DAMPING * rank / np.maximum(degrees, 1))


def _all_unreached_but(root: int, graph: StoredGraph, unreached: float) -> Values:
    values = np.full(graph.num_slots, unreached)
    values[root] = 0
    return values


def _weights(graph: StoredGraph) -> Values | None:
    graph.doubts.check()
    return None if graph.weights is None else np.ascontiguousarray(graph.weights, np.float64)
