"""Each operator as hooks. problem.py joins one to the user's class, and names the functor `_functor`.

The underscores keep these names apart from the user's.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphswitch.kernels.application import (
    Application,
    Array,
    Computation,
    EdgeApplication,
    Hooks,
    PerVertex,
    atomic_add,
)
from graphswitch.operators.frontiers import PIECE


class Rows(Hooks):
    """What the operators share."""

    if TYPE_CHECKING:
        _functor: Any
        _where: Any
        _call: Any  # One of the three below, by the number of parameters that the functor has.

    def _any_edge(self, u: int, v: int) -> bool:
        return True

    def _any_vertex(self, v: int) -> bool:
        return True

    def _call_2(self, u: int, v: int, edge: int) -> Any:
        return self._functor(u, v)

    def _call_3(self, u: int, v: int, edge: int) -> Any:
        return self._functor(u, v, self.edge_weight(edge))

    def _call_4(self, u: int, v: int, edge: int) -> Any:
        return self._functor(u, v, self.edge_weight(edge), edge)

    def _bisect(self, first: int, count: int, v: int) -> int:
        """The first of `count` edges that leads to `v` or beyond, or else the last. It has no branch to
        mispredict."""
        while count > 1:
            half = count >> 1
            first += half if self.edge_target(first + half - 1) < v else 0
            count -= half
        return first

    def _edge_between(self, u: int, v: int) -> int:
        return self._bisect(self.first_edge(u), self.degree(u), v)


class AdvanceByEnds(Rows, Application):
    """The message is the sender, so the functor sees both ends of an edge in push and pull alike."""

    message_type = np.int32

    def emit(self, u: int) -> int:
        return u

    def comp_atomic(self, v: int, u: int) -> bool:
        return bool(self._functor(u, v))


class AdvanceByWeight(AdvanceByEnds):
    def comp_atomic(self, v: int, u: int) -> bool:
        return bool(self._functor(u, v, self.edge_weight(self._edge_between(u, v))))


class AdvanceToEdges(AdvanceByEnds):
    """Each edge out of the frontier has a flag of its own, so threads share no counter."""

    _starts = PerVertex(np.int64)  # Where the flags of a frontier vertex's edges start.
    _kept = Array(np.int32)

    def comp_atomic(self, v: int, u: int) -> bool:
        edge = self._edge_between(u, v)
        if self._call(u, v, edge):
            atomic_add(self._kept, self._starts[u] + edge - self.first_edge(u), 1)
        return False


class Gather(Rows, Application):
    """Advance into a field with a reduction. `emit` is one of these, by the functor's parameters."""

    def _emit_1(self, u: int) -> Any:
        return self._functor(u)

    def _emit_2(self, u: int, weight: float, v: int) -> Any:
        return self._functor(u, v)

    def _emit_3(self, u: int, weight: float, v: int) -> Any:
        return self._functor(u, v, weight)

    def _emit_4(self, u: int, weight: float, v: int) -> Any:
        return self._functor(u, v, weight, self._edge_between(u, v))


class EdgeRaces(Rows, EdgeApplication):
    """Never run. It is translated to find the races in an edge's functor."""

    def comp_atomic(self, u: int, v: int, weight: float, edge: int) -> None:
        self._call(u, v, edge)


class VertexRaces(Rows, EdgeApplication):
    """The same for a vertex's functor, which owns its argument as an edge hook does `edge`."""

    def comp_atomic(self, u: int, v: int, weight: float, edge: int) -> None:
        self._functor(edge)


class ComputeVertices(Rows, Computation):
    _vertices = Array(np.int32)

    def compute(self, i: int) -> None:
        self._functor(self._vertices[i])


class FilterVertices(ComputeVertices):
    _kept = Array(np.uint8)

    def compute(self, i: int) -> None:
        self._kept[i] = bool(self._functor(self._vertices[i]))


class ComputeEdges(Rows, Computation):
    _vertices = Array(np.int32)
    _edges = Array(np.int64)

    def compute(self, i: int) -> None:
        self._call(self._vertices[i], self.edge_target(self._edges[i]), self._edges[i])


class FilterEdges(ComputeEdges):
    _kept = Array(np.uint8)

    def compute(self, i: int) -> None:
        u, v = self._vertices[i], self.edge_target(self._edges[i])
        self._kept[i] = bool(self._where(v)) and bool(self._call(u, v, self._edges[i]))


class SumNeighbours(Rows, Computation):
    """Folds one piece of a row. Nothing is atomic, so a sum is the same on any number of threads."""

    _vertices = Array(np.int32)
    _skipped = Array(np.int64)
    _folded = Array(np.float64)  # Starts as the identity. Its type is replaced by the one asked for.

    def _fold(self, held: Any, value: Any) -> Any:
        return held + value

    def compute(self, i: int) -> None:
        u, held = self._vertices[i], self._folded[i]
        first = self.first_edge(u) + self._skipped[i]
        for edge in range(first, min(first + PIECE, self.first_edge(u) + self.degree(u))):
            held = self._fold(held, self._call(u, self.edge_target(edge), edge))
        self._folded[i] = held


class LeastNeighbour(SumNeighbours):
    def _fold(self, held: Any, value: Any) -> Any:
        return min(held, value)


class GreatestNeighbour(SumNeighbours):
    def _fold(self, held: Any, value: Any) -> Any:
        return max(held, value)
