"""Seeded synthetic graphs. Each has vertices 0 to n-1, no self-loops and no repeated edges."""

import math

import numpy as np

from graphswitch.graph import Graph
from graphswitch.support.errors import InputError

_MAX_SCALE = 30
_MAX_VERTICES = 2**31 - 1

# Graph500's chances of the four quadrants, in percent.
_QUADRANT_PERCENT = (57, 19, 19, 5)
_EDGES_PER_BATCH = 1 << 16

# A lattice vertex has four edges, so this gives the mean degree of a road network, 2.7.
_ROAD_SHARE_KEPT = 0.68
_DISTRICT_SIDE = 48
# Log-normal segment lengths: most are city blocks, and a few are a hundred times as long.
_MEDIAN_LENGTH = 1300
_LENGTH_SIGMA = 1.1


def kronecker(scale: int, edge_factor: int = 16, seed: int = 0, directed: bool = False) -> Graph:
    """Graph500's graph: 2^scale vertices in random order, skewed degrees and a small diameter.

    `edge_factor` edges are drawn per vertex. Somewhat fewer remain once repeats are merged.
    """
    vertices, edges = _scaled_size(scale, edge_factor)
    rng = _random(seed)
    ids = rng.permutation(vertices).astype(np.int32)
    # A draw picks the quadrants of two levels from a table. Source bits lie above bit 32, target bits below.
    one_level = np.repeat(np.array([0, 1, 1 << 32, (1 << 32) + 1], dtype=np.int64), _QUADRANT_PERCENT)
    two_levels = (2 * one_level[:, None] + one_level).ravel()
    src, dst = np.empty(edges, np.int32), np.empty(edges, np.int32)
    for start in range(0, edges, _EDGES_PER_BATCH):
        count = min(_EDGES_PER_BATCH, edges - start)
        ends = np.zeros(count, np.int64)
        for table in [one_level] * (scale % 2) + [two_levels] * (scale // 2):
            ends <<= 2
            ends |= table.take(rng.integers(len(table), size=count))
        src[start : start + count] = ids.take(ends >> 32)
        dst[start : start + count] = ids.take(ends & 0xFFFFFFFF)
    src, dst = _without_loops(src, dst)
    return Graph.from_edges(src, dst, directed=directed, num_vertices=vertices)


def uniform(scale: int, edge_factor: int = 16, seed: int = 0, directed: bool = False) -> Graph:
    """2^scale vertices, and `edge_factor` edges per vertex whose ends are drawn uniformly."""
    vertices, edges = _scaled_size(scale, edge_factor)
    src, dst = _without_loops(*_random(seed).integers(vertices, size=(2, edges), dtype=np.int32))
    return Graph.from_edges(src, dst, directed=directed, num_vertices=vertices)


def grid(rows: int, columns: int) -> Graph:
    """A lattice in which a vertex has up to four neighbours, numbered row by row."""
    _require("rows", rows, 1, _MAX_VERTICES)
    _require("columns", columns, 1, _MAX_VERTICES // rows)
    return Graph.from_edges(*_lattice(rows * columns, columns), num_vertices=rows * columns)


def road(vertices: int, seed: int = 0, width: int | None = None) -> Graph:
    """A lattice, square or `width` wide, with a third of its edges removed, and integer lengths as weights.

    Vertices are numbered district by district, as road files are: most neighbours have nearby ids, and
    those across a border do not.
    """
    _require("vertices", vertices, 1, _MAX_VERTICES)
    rng = _random(seed)
    side = math.isqrt(vertices - 1) + 1 if width is None else width
    _require("width", side, 1, vertices)
    src, dst = _lattice(vertices, side)
    kept = rng.random(len(src), dtype=np.float32) < _ROAD_SHARE_KEPT
    src, dst = src[kept], dst[kept]
    lengths = np.ceil(rng.lognormal(math.log(_MEDIAN_LENGTH), _LENGTH_SIGMA, len(src))).astype(np.int32)

    row, column = np.divmod(np.arange(vertices, dtype=np.int32), side)
    district = row // _DISTRICT_SIDE * side + column // _DISTRICT_SIDE
    ids = np.empty(vertices, np.int32)
    ids[np.argsort(district, kind="stable")] = np.arange(vertices, dtype=np.int32)
    return Graph.from_edges(ids[src], ids[dst], lengths, num_vertices=vertices)


def geometric(vertices: int, degree: float = 10, seed: int = 0) -> Graph:
    """Random points in the unit square, joined within the distance that gives `degree` neighbours.

    Vertices are numbered cell by cell, over square cells as wide as that distance.
    """
    from scipy.spatial import KDTree

    _require("vertices", vertices, 1, _MAX_VERTICES)
    if not 0 < degree < math.inf:
        raise InputError(f"degree must be a positive number, not {degree!r}.")
    radius = math.sqrt(degree / (math.pi * vertices))
    points = _random(seed).random((vertices, 2))
    row, column = (points / radius).astype(np.int64).T
    points = points[np.argsort(row * math.ceil(1 / radius) + column, kind="stable")]
    pairs = KDTree(points, balanced_tree=False).query_pairs(radius, output_type="ndarray")
    return Graph.from_edges(pairs[:, 0].astype(np.int32), pairs[:, 1].astype(np.int32), num_vertices=vertices)


def small_world(vertices: int, degree: int = 10, rewire: float = 0.05, seed: int = 0) -> Graph:
    """Watts and Strogatz's ring: `degree` neighbours each, and the share `rewire` of edges sent anywhere."""
    _require("vertices", vertices, 3, _MAX_VERTICES)
    _require("degree", degree, 2, vertices - 1)
    if degree % 2:
        raise InputError(f"degree must be even, since half of the neighbours lie on each side, not {degree}.")
    if not 0 <= rewire <= 1:
        raise InputError(f"rewire must be from 0 to 1, not {rewire!r}.")
    rng = _random(seed)
    ring = np.arange(vertices, dtype=np.int32)
    src = np.tile(ring, degree // 2)
    dst = np.concatenate([np.roll(ring, -step) for step in range(1, degree // 2 + 1)])
    moved = np.flatnonzero(rng.random(len(src), dtype=np.float32) < rewire)
    dst[moved] = (src[moved] + rng.integers(1, vertices, len(moved))) % vertices
    return Graph.from_edges(src, dst, num_vertices=vertices)


def _lattice(vertices: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges to the right and downwards. The last row may be short."""
    ids = np.arange(vertices, dtype=np.int32)
    has_right = ids[:-1][ids[1:] % columns != 0]
    return np.concatenate([has_right, ids[:-columns]]), np.concatenate([has_right + 1, ids[columns:]])


def _without_loops(src: np.ndarray, dst: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = src != dst
    return src[kept], dst[kept]


def _scaled_size(scale: int, edge_factor: int) -> tuple[int, int]:
    _require("scale", scale, 0, _MAX_SCALE)
    _require("edge_factor", edge_factor, 1, _MAX_VERTICES)
    return 1 << int(scale), int(edge_factor) << int(scale)


def _random(seed: int) -> np.random.Generator:
    _require("seed", seed, 0, 2**64 - 1)
    return np.random.default_rng(seed)


def _require(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")
