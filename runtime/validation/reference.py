"""Independent answers, from SciPy and NumPy. They share no code with the kernels or the applications."""

from collections.abc import Iterable
from functools import reduce
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from graphswitch.graph import Graph


def bfs(graph: Graph, source: Any) -> NDArray[np.int64]:
    hops = csgraph.dijkstra(_pattern(graph), indices=graph.index_of(source), unweighted=True)
    return np.where(np.isinf(hops), -1, hops).astype(np.int64)


def sssp(graph: Graph, source: Any) -> NDArray[np.float64]:
    matrix, start = graph.to_scipy(), graph.index_of(source)
    if matrix.data.min(initial=0) >= 0:
        return csgraph.dijkstra(matrix, indices=start)
    # SciPy's Bellman-Ford always takes n rounds. This one stops when a round changes nothing.
    arcs = matrix.tocoo()
    distances = np.full(graph.num_vertices, np.inf)
    distances[start] = 0
    inexact = bool((arcs.data != np.floor(arcs.data)).any())
    for _ in range(graph.num_vertices):
        before = distances.copy()
        offers = before[arcs.row] + arcs.data
        # Going round a cycle of length 0 may gain a rounding error, which is no shorter path.
        noise = inexact * 1e-14 * np.nan_to_num(abs(before[arcs.row]) + abs(arcs.data), posinf=0)
        gains = offers + noise < before[arcs.col]
        np.minimum.at(distances, arcs.col[gains], offers[gains])
        if np.array_equal(before, distances):
            return distances
    raise csgraph.NegativeCycleError("the source reaches a negative cycle")


def nearest(
    name: str, graph: Graph, sources: Iterable[Any], cutoff: float | None = None, target: Any = None
) -> NDArray[Any]:
    """What "bfs" or "sssp" gives from the nearest source, up to `cutoff` and no farther than `target`."""
    by_hops = name == "bfs"
    each = (sssp(graph.without_weights() if by_hops else graph, source) for source in sources)
    lengths, bound = reduce(np.minimum, each), np.inf if cutoff is None else cutoff
    if target is not None and (by_hops or graph.to_scipy().data.min(initial=0) >= 0):
        bound = min(bound, lengths[graph.index_of(target)])
    lengths[lengths > bound] = np.inf
    return np.where(np.isinf(lengths), -1, lengths).astype(np.int64) if by_hops else lengths


def closeness(graph: Graph, weighted: bool, wf_improved: bool) -> NDArray[np.float64]:
    inwards, values = (graph.to_scipy() if weighted else _pattern(graph)).T.tocsr(), []
    for vertex in range(graph.num_vertices):
        lengths = csgraph.dijkstra(inwards, indices=vertex)
        others, total = np.count_nonzero(lengths < np.inf) - 1, lengths[lengths < np.inf].sum()
        values.append(total and others / total * (others / (graph.num_vertices - 1) if wf_improved else 1))
    return np.array(values, np.float64)


def cc(graph: Graph, strong: bool = False) -> NDArray[Any]:
    if graph.num_vertices == 0:
        return graph.ids
    _, components = csgraph.connected_components(_pattern(graph), connection="strong" if strong else "weak")
    _, firsts = np.unique(components, return_index=True)
    return graph.ids[firsts[components]]


def pagerank(
    graph: Graph, damping: float = 0.85, iterations: int | None = None, weighted: bool = False
) -> NDArray[np.float64]:
    """After `iterations` steps, or converged."""
    size = graph.num_vertices
    matrix = graph.to_scipy() if weighted else _pattern(graph)
    if matrix.nnz:  # Only the proportions within a row count, and its sum must not overflow.
        heaviest = np.repeat(matrix.max(axis=1).toarray().ravel(), np.diff(matrix.indptr))
        matrix.data /= np.where(heaviest > 0, heaviest, 1)
    outflow, transposed = matrix.sum(axis=1), matrix.T.tocsr()
    ranks = np.full(size, 1 / max(size, 1))
    for _ in range(100_000 if iterations is None else iterations):
        before, sent = ranks, np.divide(ranks, outflow, out=np.zeros(size), where=outflow > 0)
        ranks = damping * (transposed @ sent) + (1 - damping + damping * ranks[outflow == 0].sum()) / max(
            size, 1
        )
        if iterations is None and np.abs(ranks - before).sum() < 1e-13:
            break
    return ranks


def bc(graph: Graph, source: Any) -> NDArray[np.float64]:
    """Brandes's recurrences over the shortest-path DAG, with path counts in logarithms."""
    hops, arcs = bfs(graph, source), _pattern(graph).tocoo()
    on_path = (hops[arcs.row] >= 0) & (hops[arcs.col] == hops[arcs.row] + 1)
    parents, children = arcs.row[on_path], arcs.col[on_path]
    by_level = np.argsort(hops[parents], kind="stable")
    levels = np.split(by_level, np.flatnonzero(np.diff(hops[parents][by_level])) + 1)

    log_paths = np.where(hops == 0, 0.0, -np.inf)
    for level in levels:
        np.logaddexp.at(log_paths, children[level], log_paths[parents[level]])
    dependency = np.zeros(graph.num_vertices)
    for level in reversed(levels[1:]):
        parent, child = parents[level], children[level]
        np.add.at(dependency, parent, np.exp(log_paths[parent] - log_paths[child]) * (1 + dependency[child]))
    return dependency


def weighted_bc(graph: Graph, source: Any) -> NDArray[np.float64]:
    """The same recurrences by weight, over the arcs in the order in which their tails run out of parents."""
    lengths, arcs, size = sssp(graph, source), graph.to_scipy().tocoo(), graph.num_vertices
    tight = (lengths[arcs.row] + arcs.data == lengths[arcs.col]) & (lengths[arcs.col] < np.inf)
    tight &= arcs.row != arcs.col
    parents_of: dict[int, list[int]] = {}
    for parent, child in zip(arcs.row[tight].tolist(), arcs.col[tight].tolist(), strict=True):
        parents_of.setdefault(child, []).append(parent)
    order, paths = list(TopologicalSorter(parents_of).static_order()), [1] * size  # Ints cannot overflow.
    for child in order[1:]:
        paths[child] = sum(paths[parent] for parent in parents_of[child])
    dependency = np.zeros(size)
    for child in reversed(order[1:]):
        for parent in parents_of[child]:
            dependency[parent] += paths[parent] / paths[child] * (1 + dependency[child])
    dependency[graph.index_of(source)] = 0
    return dependency


def betweenness(
    graph: Graph, samples: int | None, normalized: bool, seed: int, weighted: bool = False
) -> NDArray[np.float64]:
    """The mean dependency of the sources other than the vertex itself, times the number of other vertices."""
    size = graph.num_vertices
    drawn = np.arange(size) if samples is None else np.random.default_rng(seed).choice(size, samples, False)
    total = sum(
        ((weighted_bc if weighted else bc)(graph, source) for source in graph.ids[drawn]), np.zeros(size)
    )
    others = np.maximum(len(drawn) - np.isin(np.arange(size), drawn), 1)
    pairs = max((size - 1) * (size - 2), 1) if normalized else 1 if graph.directed else 2
    return total / others * (size - 1) / pairs


def fault_in_tree(graph: Graph, lengths: NDArray[Any], parents: NDArray[Any], by_hops: bool) -> str | None:
    """How `parents`, as positions, fail to be shortest paths of these lengths, if they do."""
    reached = lengths >= 0 if by_hops else lengths < np.inf
    faulty, children = reached & (parents < 0) & (lengths != 0), np.flatnonzero(parents >= 0)
    if len(children):
        pattern, arcs = _pattern(graph), (parents[children], children)
        sums = lengths[arcs[0]] + (pattern if by_hops else graph.to_scipy())[arcs]
        faulty[children] = ~(reached[arcs[0]] & (pattern[arcs] == 1) & np.isclose(sums, lengths[children]))
    ancestors = parents
    for _ in range(len(parents).bit_length()):
        ancestors = np.where(ancestors < 0, -1, ancestors[ancestors])
    faulty |= ancestors >= 0  # Doubling has passed every root by now.
    return f"the path to vertex {graph.ids[faulty.argmax()]} is no shortest path" if faulty.any() else None


def disagreement(
    graph: Graph, values: NDArray[Any], expected: NDArray[Any], l1: float | None = None
) -> str | None:
    """How `values` are wrong, if they are. Floats may differ by rounding, or by `l1` in all."""
    if values.shape != expected.shape:
        return f"there are {len(values):,} values, not {len(expected):,}"
    if l1 is not None:
        distance = np.abs(values - expected).sum()
        return (
            None
            if distance <= l1
            else f"the L1 distance from the reference is {distance:.3g}, above {l1:.3g}"
        )
    same = (
        np.isclose(values, expected, rtol=1e-8, atol=0) if expected.dtype.kind == "f" else values == expected
    )
    if same.all():
        return None
    first = int(np.argmin(same))
    return (
        f"{np.count_nonzero(~same):,} values differ; vertex {graph.ids[first]} has {values[first]}, "
        f"and the reference {expected[first]}"
    )


def _pattern(graph: Graph) -> Any:
    return graph.without_weights().to_scipy()
