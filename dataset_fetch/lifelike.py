"""Seeded graphs with what real ones have and the classic generators lack: leaves and hubs, two sides,
clusters, many components, and the stencils of meshes. Vertices are 0 to n-1, and there are no self-loops."""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph import Graph

Ids = NDArray[np.integer[Any]]


def power_law(
    vertices: int, edges: int, skew: float, leaves: float, seed: int, directed: bool = False
) -> Graph:
    """A social network: Chung and Lu's core, on whose hubs the share `leaves` of the vertices hangs.

    The vertex of rank r has a degree in proportion to r^-`skew`. Ids follow the ranks.
    """
    random = np.random.default_rng(seed)
    core = max(round(vertices * (1 - leaves)), 2)
    src = np.concatenate([_zipf(random, core, skew, edges - vertices + core), np.arange(core, vertices)])
    return _graph(_zipf(random, core, skew, len(src)), src, vertices, directed)


def bipartite(users: int, items: int, edges: int, skew: float, seed: int) -> Graph:
    """Ratings or memberships: every user has an edge, and a few items have most."""
    random = np.random.default_rng(seed)
    src = np.concatenate(
        [np.arange(users), random.permutation(users)[_zipf(random, users, 0.6, edges - users)]]
    )
    return _graph(src, users + _zipf(random, items, skew, edges), users + items)


def teams(vertices: int, edges: int, mean_size: float, loyalty: float, seed: int) -> Graph:
    """Co-authors: overlapping cliques, in which the share `loyalty` of the members have neighbouring ids."""
    random = np.random.default_rng(seed)
    sizes = np.minimum(2 + random.lognormal(math.log(mean_size - 1.5), 0.8, edges).astype(int), vertices // 4)
    sizes = sizes[: np.searchsorted(np.cumsum(sizes * (sizes - 1) // 2), edges) + 1]
    homes = np.repeat(random.integers(vertices, size=len(sizes)), sizes)
    near = homes + random.integers(np.repeat(4 * sizes, sizes))
    stars = random.permutation(vertices)[_zipf(random, vertices, 0.5, len(homes))]
    members = np.where(random.random(len(homes)) < loyalty, near % vertices, stars)
    later = np.repeat(sizes, sizes) - 1 - _places(sizes)  # Each member is joined to those after it.
    first = np.repeat(np.arange(len(members)), later)
    return _graph(members[first], members[first + 1 + _places(later)], vertices)


def communities(vertices: int, edges: int, median_size: float, mixing: float, seed: int) -> Graph:
    """Groups of consecutive ids and of very unlike density. About the share `mixing` of edges leave theirs.

    A search crosses the other generators' graphs in one front. Here whole groups lie unvisited behind it.
    """
    random = np.random.default_rng(seed)
    start, size = _blocks(random, vertices, median_size, 1.0)
    activity = random.lognormal(0, 0.9, vertices) * random.lognormal(0, 0.8, vertices)[start]
    before = np.append(0, np.cumsum(np.minimum(activity, size * activity.mean() * vertices / (4 * edges))))

    def drawn(low: Ids, high: Ids) -> Ids:
        places = before[low] + random.random(edges) * (before[high] - before[low])
        return np.minimum(np.searchsorted(before, places, "right") - 1, vertices - 1)

    first, last = np.zeros(edges, int), np.full(edges, vertices)
    src = drawn(first, last)
    src[:vertices] = np.arange(vertices)
    stays = random.random(edges) > (mixing * random.exponential(1, vertices)[start])[src]
    dst = drawn(np.where(stays, start[src], first), np.where(stays, (start + size)[src], last))
    return _graph(src, dst, vertices)


def web(vertices: int, edges: int, seed: int, directed: bool = False) -> Graph:
    """A crawl: sites of consecutive pages, which link to their menu and to the next page, and seldom away."""
    random = np.random.default_rng(seed)
    start, size = _blocks(random, vertices, 3, 1.7)
    pages = np.arange(vertices)
    menus = random.lognormal(0, 1.1, vertices)[start]
    links = np.minimum(np.ceil(menus * (edges / vertices - 1.2) / menus.mean()).astype(int), size)
    chained, away = pages[random.random(vertices) < 0.5], np.append(np.unique(start), pages[::16])
    popular = start[random.permutation(vertices)[_zipf(random, vertices, 0.9, len(away))]]
    src = np.concatenate(
        [np.repeat(pages, links), np.maximum(chained - 1, start[chained]), away, popular[::2]]
    )
    dst = np.concatenate([np.repeat(start, links) + _places(links), chained, popular, away[::2]])
    return _graph(src, dst, vertices, directed)


def fragments(vertices: int, edges: int, giant: float, seed: int) -> Graph:
    """Many small components, and one with the share `giant` of the vertices. Each is nearly a tree."""
    random = np.random.default_rng(seed)
    start, _ = _blocks(random, vertices, 1, 1.0)
    start[: start[round(giant * vertices)]] = 0
    src = np.concatenate([np.arange(vertices), random.integers(vertices, size=edges - vertices)])
    return _graph(src, start[src] + (random.random(edges) ** 2 * (src - start[src])).astype(int), vertices)


def surface(vertices: int, seed: int) -> Graph:
    """A mesh of triangles: a square lattice with one diagonal in each cell, either way round."""
    side = math.isqrt(vertices)
    ids = np.arange(side * side).reshape(side, side)
    falling = np.random.default_rng(seed).random((side - 1, side - 1)) < 0.5
    src = ids[:, :-1], ids[:-1], np.where(falling, ids[:-1, :-1], ids[:-1, 1:])
    dst = ids[:, 1:], ids[1:], np.where(falling, ids[1:, 1:], ids[1:, :-1])
    return _graph(np.concatenate(src, axis=None), np.concatenate(dst, axis=None), side * side)


def solid(shape: tuple[int, int, int], unknowns: int) -> Graph:
    """A stiffness matrix: bricks, each of which couples the `unknowns` at all its corners."""
    ids = np.arange(math.prod(shape) * unknowns).reshape(*shape, unknowns)
    corners = [
        ids[x : shape[0] - 1 + x, y : shape[1] - 1 + y, z : shape[2] - 1 + z].reshape(-1, unknowns)
        for x, y, z in product((0, 1), repeat=3)
    ]
    bricks = np.hstack(corners)
    first, second = np.triu_indices(bricks.shape[1], 1)
    return _graph(bricks[:, first].ravel(), bricks[:, second].ravel(), ids.size)


def circuit(vertices: int, edges: int, seed: int) -> Graph:
    """A netlist: most wires are short, by Rent's rule, and a few clocks reach many gates."""
    random = np.random.default_rng(seed)
    src = random.integers(vertices, size=edges)
    lengths = np.minimum(np.ceil(3 * random.pareto(0.7, edges)), vertices).astype(int)
    clocks = random.integers(vertices, size=64)[_zipf(random, 64, 1.0, edges)]
    return _graph(src, np.where(random.random(edges) < 0.03, clocks, (src + lengths) % vertices), vertices)


def renumbered(graph: Graph, order: str, seed: int) -> Graph:
    """The graph with its ids "shuffled", or "crawled": in the order in which a search meets them."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    rows, count = graph.topology.outgoing, graph.num_vertices
    src = np.repeat(np.arange(count), np.diff(rows.offsets))
    ranks = count + np.random.default_rng(seed).permutation(count)
    if order == "crawled":
        matrix = csr_array((np.ones(len(src)), rows.targets, rows.offsets), (count, count))
        met = breadth_first_order(matrix, int(np.diff(rows.offsets).argmax()), return_predecessors=False)
        ranks[met] = np.arange(len(met))
    ids = ranks.argsort().argsort()
    kept = slice(None) if graph.directed else src < rows.targets
    return _graph(ids[src[kept]], ids[rows.targets[kept]], count, graph.directed)


def _zipf(random: np.random.Generator, ranks: int, skew: float, count: int) -> Ids:
    chances = np.cumsum(np.arange(1, ranks + 1) ** -skew)
    return np.searchsorted(chances, random.random(count) * chances[-1])


def _blocks(random: np.random.Generator, vertices: int, median: float, sigma: float) -> tuple[Ids, Ids]:
    """Cuts the ids into runs of log-normal length. For each vertex: where its run starts, and its length."""
    ends = np.unique(
        np.minimum(np.cumsum(np.ceil(random.lognormal(math.log(median), sigma, vertices))), vertices)
    )
    sizes = np.diff(ends, prepend=0).astype(int)
    return np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)


def _places(sizes: Ids) -> Ids:
    """0 to n-1 for each size n."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def _graph(src: Ids, dst: Ids, vertices: int, directed: bool = False) -> Graph:
    kept = src != dst
    return Graph.from_edges(
        src[kept].astype(np.int32), dst[kept].astype(np.int32), directed=directed, num_vertices=vertices
    )
