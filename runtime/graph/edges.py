"""Edges as a file or a table gives them, and the rows that they make."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Arcs, Merge
from graphswitch.kernels.topology import Topology


class Direction(Enum):
    """What the input says about its edges."""

    UNSTATED = auto()
    ONE_WAY = auto()
    # A matrix that does not say whether it is symmetric: one-way unless it is.
    MATRIX = auto()
    BOTH_WAYS = auto()
    # Both ways, and each edge is listed at both of its ends.
    LISTED_TWICE = auto()
    # Adjacency lists: an edge may be listed at one of its ends or at both.
    LISTS = auto()


class Edges(NamedTuple):
    """`ids` is None when the vertices are 0 to n-1."""

    arcs: Arcs
    num_vertices: int
    direction: Direction = Direction.UNSTATED
    ids: NDArray[Any] | None = None
    # A count from a comment or a header, which may or may not include repeats and reverse edges.
    announced_edges: int | None = None
    # Among one-way edges, those that go both ways all the same.
    two_way: NDArray[np.bool_] | None = None
    # Why there are no weights, if the input may have some.
    weight_doubt: str | None = None
    # The vertices' attributes: for each name, its values by id.
    attributes: Mapping[str, Mapping[Any, Any]] | None = None

    def only(self, kept: NDArray[np.bool_]) -> "Edges":
        weights = None if self.arcs.weights is None else self.arcs.weights[kept]
        arcs = Arcs(self.arcs.sources[kept], self.arcs.targets[kept], weights)
        return self._replace(arcs=arcs, two_way=None if self.two_way is None else self.two_way[kept])


def build(edges: Edges, directed: bool | None, merge: Merge) -> tuple[Topology, int]:
    """The graph, directed as the input declares unless `directed` is set, and how many repeats merged."""
    arcs, size, direction = edges.arcs, edges.num_vertices, edges.direction
    if edges.two_way is not None and edges.two_way.all():
        direction = Direction.BOTH_WAYS
    elif edges.two_way is not None and directed is not False:
        mirror(arcs, edges.two_way)
    if direction is Direction.MATRIX and directed is None:
        rows, merged = csr.build(arcs, size, True, merge)
        if csr.mirrors(rows, csr.transpose(rows)):
            return Topology(csr.symmetrise(rows), False), (merged + 1) // 2
        return Topology(rows, True), merged
    directed = direction is Direction.ONE_WAY if directed is None else directed
    if direction is Direction.LISTED_TWICE:
        # An edge's two listings are one edge. Only repeats within one vertex's list add up.
        listed, adds = len(arcs.sources), merge is Merge.SUM
        rows = csr.build(arcs, size, adds, merge)[0]
        rows = csr.symmetrise(rows) if adds else rows
        merged = (max(0, listed - len(rows.targets)) + 1) // 2
    elif direction is Direction.BOTH_WAYS:  # In a directed graph too, as two arcs.
        rows, merged = csr.build(arcs, size, False, merge)
    elif direction in (Direction.MATRIX, Direction.LISTS) or (edges.ids is None and merge is Merge.SUM):
        rows, merged = csr.build_matrix(arcs, size, directed, merge)  # Mirror images must not add up.
    else:
        rows, merged = csr.build(arcs, size, directed, merge)
    return Topology(rows, directed), merged


def mirror(arcs: Arcs, chosen: NDArray[np.bool_], weights: NDArray[Any] | None = None) -> None:
    """Add the reverse of each chosen arc that is no self-loop, with these `weights` or else its own."""
    chosen = chosen & (arcs.sources != arcs.targets)
    arcs.sources, arcs.targets = (
        np.concatenate([arcs.sources, arcs.targets[chosen]]),
        np.concatenate([arcs.targets, arcs.sources[chosen]]),
    )
    if arcs.weights is not None:
        back = arcs.weights if weights is None else weights
        arcs.weights = csr.narrowed(np.concatenate([arcs.weights, back[chosen]]))
