"""Independent answers for the measures, from sparse matrices. They share no code with the kernels."""

import heapq
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from graphswitch.graph import Graph

Values = NDArray[np.float64]
_ROWS_AT_ONCE = 256


def degree(graph: Graph, direction: str = "both", weighted: bool = False) -> Values:
    matrix = _matrix(graph, weighted)
    leaving, entering = matrix.sum(axis=1), matrix.sum(axis=0)
    if not graph.directed:
        return leaving + matrix.diagonal()
    return {"out": leaving, "in": entering, "both": leaving + entering}[direction]


def core_numbers(graph: Graph) -> NDArray[np.int64]:
    """Always removes a vertex of least degree."""
    links = _without_loops(_matrix(graph))
    links = (links + links.T if graph.directed else links).tocsr().astype(np.int64)
    left, cores, k = links.sum(axis=1).tolist(), np.full(graph.num_vertices, -1), 0
    heap = sorted(zip(left, range(len(left)), strict=True))
    while heap:
        held, vertex = heapq.heappop(heap)
        if cores[vertex] < 0:
            cores[vertex] = k = max(k, held)
            row = slice(links.indptr[vertex], links.indptr[vertex + 1])
            for other, arcs in zip(links.indices[row].tolist(), links.data[row].tolist(), strict=True):
                if cores[other] < 0:
                    left[other] -= arcs
                    heapq.heappush(heap, (left[other], other))
    return cores


def label_propagation(graph: Graph, iterations: int | None = None) -> NDArray[Any]:
    """Recounts every vertex in every step."""
    arcs, size = _without_loops(_matrix(graph)), graph.num_vertices
    votes, ids = (arcs + arcs.T).tocoo(), graph.ids.tolist()
    order = list(range(size))
    with suppress(TypeError):
        order = sorted(order, key=ids.__getitem__)
    labels, before, steps = np.argsort(order), np.full(size, -1), 0
    while steps != iterations:
        tally = sparse.csr_array((votes.data, (votes.row, labels[votes.col])), shape=(size, size)).tocoo()
        ranked = np.lexsort((tally.col, -tally.data, tally.row))
        vertices, firsts = np.unique(tally.row[ranked], return_index=True)
        after = labels.copy()
        after[vertices] = tally.col[ranked[firsts]]
        if np.array_equal(after, before):  # From here on, two states take turns.
            if iterations is None:
                labels = np.minimum(labels, after)
            elif (iterations - steps) % 2:
                labels = after
            break
        before, labels, steps = labels, after, steps + 1
    return graph.ids[np.array(order, int)[labels]]


def triangles(graph: Graph) -> NDArray[np.int64]:
    links = _without_loops(_matrix(graph))
    links = links.maximum(links.T)
    return _closed_walks(links, links).astype(np.int64) // 2


def clustering(graph: Graph, weighted: bool = False, definition: str = "networkx") -> Values:
    arcs = _without_loops(_matrix(graph))
    if definition == "graphalytics":
        links = arcs.maximum(arcs.T)
        neighbours = links.sum(axis=1)
        return _closed_walks(links, arcs) / np.maximum(neighbours * (neighbours - 1), 1)
    # Fagiolo's formula gives an undirected graph's too.
    roots = _matrix(graph, weighted)
    roots.data = np.cbrt(roots.data / (roots.data.max() if roots.nnz else 1))
    roots = _without_loops(roots + roots.T)
    total, mutual = (arcs + arcs.T).sum(axis=1), arcs.multiply(arcs.T).sum(axis=1)
    return _closed_walks(roots, roots) / np.maximum(2 * (total * (total - 1) - 2 * mutual), 1)


def eigenvector(graph: Graph, weighted: bool = False, tol: float = 1e-6) -> Values:
    inwards, size = _matrix(graph, weighted).T.tocsr(), graph.num_vertices
    values, change = np.ones(size) / size, np.inf
    while size and change >= size * tol:
        before, values = values, values + inwards @ values
        values /= np.linalg.norm(values) or 1
        change = np.abs(values - before).sum()
    return values


def katz(
    graph: Graph,
    alpha: float,
    beta: float,
    weighted: bool = False,
    normalized: bool = True,
    tol: float = 1e-6,
) -> Values:
    inwards, size = _matrix(graph, weighted).T.tocsr(), graph.num_vertices
    values, change = np.zeros(size), np.inf
    while size and change >= size * tol:
        before, values = values, alpha * (inwards @ values) + beta
        change = np.abs(values - before).sum()
    return values / (np.linalg.norm(values) or 1) if normalized else values


def hits(graph: Graph) -> tuple[Values, Values]:
    """The in-weights, projected onto all the first singular vectors that ARPACK finds, since they may tie."""
    matrix, size = _matrix(graph, True), graph.num_vertices
    if not matrix.data.any():
        return np.zeros(size), np.zeros(size)
    start = matrix.sum(axis=0)
    if size <= 1000:
        values, vectors = np.linalg.eigh((matrix.T @ matrix).toarray())
    else:
        square = linalg.LinearOperator(matrix.shape, lambda x: matrix.T @ (matrix @ x), dtype=np.float64)
        values, vectors = linalg.eigsh(square, k=1, v0=start)
    first = vectors[:, values >= values.max() * (1 - 1e-12)]
    authorities = first @ (first.T @ start)
    hubs = matrix @ authorities
    return hubs / hubs.sum(), authorities / authorities.sum()


def harmonic(graph: Graph, weighted: bool = False) -> Values:
    matrix, total = _matrix(graph, weighted), np.zeros(graph.num_vertices)
    for source in range(graph.num_vertices):
        lengths = csgraph.dijkstra(matrix, indices=source)
        total[lengths > 0] += 1 / lengths[lengths > 0]
    return total


def diameter(graph: Graph, weighted: bool = False) -> float:
    matrix = _matrix(graph, weighted)
    return float(max(csgraph.dijkstra(matrix, indices=source).max() for source in range(graph.num_vertices)))


def _matrix(graph: Graph, weighted: bool = False) -> Any:
    return (graph if weighted else graph.without_weights()).to_scipy()


def _without_loops(matrix: Any) -> Any:
    return (sparse.triu(matrix, 1) + sparse.tril(matrix, -1)).tocsr()


def _closed_walks(sides: Any, base: Any) -> Values:
    """The diagonal of sides · base · sidesᵀ. The whole product would not fit."""
    blocks = (sides[first : first + _ROWS_AT_ONCE] for first in range(0, sides.shape[0], _ROWS_AT_ONCE))
    return np.concatenate([np.zeros(0), *((rows @ base).multiply(rows).sum(axis=1) for rows in blocks)])
