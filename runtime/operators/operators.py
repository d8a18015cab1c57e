"""The five operators. Each is hooks, which the Runner runs as it does any application's."""

from collections.abc import Callable, Iterable
from functools import wraps
from types import FunctionType
from typing import Any, Literal, TypeVar, Unpack, cast, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.algorithms.arguments import check_weights_for, one_of, topology_of
from graphswitch.graph import Graph
from graphswitch.kernels.application import Along, Application, Hooks, PerVertex, Reduction, identity
from graphswitch.kernels.topology import Array, Topology
from graphswitch.operators import frontiers, hooks
from graphswitch.operators.frontiers import AnyFrontier, EdgeFrontier, Frontier, VertexFrontier
from graphswitch.operators.intersection import Intersection
from graphswitch.operators.place import Place
from graphswitch.operators.problem import Problem, arity, functor_of, specialised
from graphswitch.operators.state import State
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError

Functor = Callable[..., Any]
Method = TypeVar("Method", bound=Callable[..., Any])

_OF_AN_EDGE = ("u", "v", "weight", "edge")
_FOLDS: dict[Reduction, tuple[type, np.ufunc]] = {
    Reduction.ADD: (hooks.SumNeighbours, np.add),
    Reduction.MIN: (hooks.LeastNeighbour, np.minimum),
    Reduction.MAX: (hooks.GreatestNeighbour, np.maximum),
}


def _on_its_device(method: Method) -> Method:
    """CuPy computes on the current GPU, which need not be the one that holds the frontiers."""

    @wraps(method)
    def selected(self: "Operators", /, *arguments: Any, **options: Any) -> Any:
        with self._place.selected:
            return method(self, *arguments, **options)

    return cast(Method, selected)


class Operators:
    """Runs a problem's functors on one graph. Arrays given to the problem are copied, not changed.

    A functor is a method of the problem. It takes `(v)` for a vertex and `(u, v, weight, edge)` for an
    edge, of which the last two may be left out. `along` is by default the problem's.
    """

    def __init__(self, problem: Problem, graph: Graph, **options: Unpack[Options]) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected an instance of a Problem class, such as MyProblem(), not {problem!r}")
        topology_of(graph)
        self._problem, self._graph, self._runner = problem, graph, Runner(**options)
        self._class: type = type(problem)
        self._state = State(problem, self._runner.backend, graph)
        self._place = Place(self._runner, graph)

    @_on_its_device
    def vertices(self, ids: Iterable[Any] | None = None) -> VertexFrontier:
        """The frontier of some vertices, or of all."""
        graph, place = self._graph, self._place
        if ids is None:
            return frontiers.vertex_frontier(place, place.xp.arange(graph.num_vertices, dtype=np.int32))
        return self._frontier_of(place.backend.resident(graph.indices_of(ids)))

    @_on_its_device
    def edges(self, pairs: Iterable[Any] | None = None, *, along: Along | None = None) -> EdgeFrontier:
        """The frontier of the edges with these (source, target) ids, or of all."""
        if pairs is None:
            return frontiers.edges_out_of(self._place, self._turned(along), self.vertices()._indices)
        return frontiers.edges_between(self._place, self._turned(along), pairs)

    @overload
    def advance(
        self,
        frontier: Frontier,
        functor: Functor | None = None,
        *,
        to: Literal["vertices"] = "vertices",
        into: str | None = None,
        where: Functor | None = None,
        along: Along | None = None,
    ) -> VertexFrontier: ...

    @overload
    def advance(
        self,
        frontier: Frontier,
        functor: Functor | None = None,
        *,
        to: Literal["edges"],
        where: Functor | None = None,
        along: Along | None = None,
    ) -> EdgeFrontier: ...

    @_on_its_device
    def advance(
        self,
        frontier: Frontier,
        functor: Functor | None = None,
        *,
        to: str = "vertices",
        into: str | None = None,
        where: Functor | None = None,
        along: Along | None = None,
    ) -> Frontier:
        """Visit the edges out of the frontier's vertices, or out of its edges' targets, once each. Return
        those for which the functor is true, or their targets. The selector chooses push or pull, except
        for a functor that takes `edge`, which is pushed.

        With `into`, the name of a field with a reduction, the functor returns a message that folds into
        that field at `v`, and may take `(u)` alone. The result is then the vertices that changed.
        `where(v)` spares a target all its edges when it is false.
        """
        one_of("to", to, ("vertices", "edges"))
        frontier = self._own(frontier)
        topology, senders = self._turned(along, frontier), frontiers.centres(frontier)
        if isinstance(frontier, EdgeFrontier):
            senders = frontiers.distinct(senders, topology.num_vertices)
        cond = None if where is None else functor_of(self._problem, where, ("v",), 1)
        if into is not None:
            self._check_into(into, to)
        function = None
        if functor is not None or into is not None:
            function = functor_of(self._problem, functor, _OF_AN_EDGE, 2 if into is None else 1)
        parameters = 2 if function is None else arity(function)
        if into is None and (to == "edges" or parameters == len(_OF_AN_EDGE)):
            edges = self._advance_to_edges(topology, senders, function, cond)
            return edges if to == "edges" else self._frontier_of(edges._targets)
        operator = hooks.Gather if into else hooks.AdvanceByEnds if parameters == 2 else hooks.AdvanceByWeight
        cls = specialised(operator, self._class, function, into=into, where=cond)
        return self._frontier_of(self._expand(self._state.instance(cls), topology, senders))

    @_on_its_device
    def filter(self, frontier: AnyFrontier, functor: Functor) -> AnyFrontier:
        """The elements for which the functor is true. It is called once for each, and may change fields."""
        frontier = self._own(frontier)
        return self._filter(frontier, self._functor_for(frontier, functor))

    def compute(self, frontier: Frontier, functor: Functor) -> None:
        """Call the functor once for each element."""
        frontier = self._own(frontier)
        operator = hooks.ComputeVertices if isinstance(frontier, VertexFrontier) else hooks.ComputeEdges
        self._map(frontier, specialised(operator, self._class, self._functor_for(frontier, functor)))

    @_on_its_device
    def neighbour_reduce(
        self,
        frontier: Frontier,
        functor: Functor,
        reduce: Reduction = Reduction.ADD,
        *,
        dtype: DTypeLike = np.float64,
        along: Along | None = None,
    ) -> NDArray[Any]:
        """For each element in turn, the functor's values folded over the edges out of `u`, which is the
        vertex, or the edge's target. Without neighbours, that is the reduction's identity."""
        frontier = self._own(frontier)
        topology = self._turned(along, frontier)
        if not isinstance(reduce, Reduction) or reduce not in _FOLDS:
            raise InputError(f"reduce must be Reduction.ADD, MIN or MAX, not {reduce!r}")
        if (kind := np.dtype(dtype)) not in (np.int32, np.int64, np.float32, np.float64):
            raise InputError(f"dtype must be int32, int64, float32 or float64, not {kind}")
        (operator, fold), function = _FOLDS[reduce], functor_of(self._problem, functor, _OF_AN_EDGE, 2)
        vertices, pieces = frontiers.pieces_of(frontier, topology)
        folded = self._place.xp.full(len(vertices), identity(reduce, kind), kind)
        cls = specialised(operator, self._class, function, dtype=kind)
        work = self._state.instance(cls, _vertices=vertices, _skipped=pieces.skipped, _folded=folded)
        check_weights_for(work, self._graph)
        self._state.keep_totals(self._runner.compute(work, topology, len(vertices), pieces.cost))
        return self._place.handed_out(pieces.folded(folded, fold))

    @_on_its_device
    def intersect(self, pairs: EdgeFrontier | Iterable[Any], *, along: Along | None = None) -> Intersection:
        """The common neighbours of each edge's two ends, or of each pair of vertex ids."""
        if isinstance(pairs, EdgeFrontier):
            edges = self._own(pairs)
            topology, ends = self._turned(along, edges), (edges._sources, edges._targets)
        else:
            topology, ends = self._turned(along), frontiers.pair_indices(self._place, pairs)
        return Intersection(self._runner, self._place.graph, topology, ends)

    @_on_its_device
    def result(self, name: str) -> Result:
        """A copy of the state, with the field `name` as its values and a trace row for each advance."""
        if not isinstance(self._state.arrays.get(name), PerVertex):
            raise InputError(f"{self._class.__name__} has no PerVertex field {name!r}")
        runner, state = self._runner, self._state.fields()
        state.update({each: self._place.handed_out(state[each]).copy() for each in self._state.arrays})
        return Result(self._graph, state[name], state, list(runner.phases), runner)

    def _advance_to_edges(
        self,
        topology: Topology,
        senders: Array,
        function: FunctionType | None,
        cond: FunctionType | None,
    ) -> EdgeFrontier:
        place = self._place
        edges = frontiers.edges_out_of(place, topology, senders)
        if function is None and cond is None:
            return edges  # There is nothing to call, and so no direction to choose.
        if function is not None and arity(function) == len(_OF_AN_EDGE):
            # A pull does not know an edge's number, and a message's hook may not write at one.
            return self._filter(edges, function, cond)
        starts = place.xp.empty(topology.num_vertices, np.int64)
        kept = place.backend.filled(len(edges), 0, np.int32)
        starts[senders] = frontiers.starts_of(frontiers.degrees(place, topology, senders))[:-1]
        cls = specialised(hooks.AdvanceToEdges, self._class, function, where=cond)
        self._expand(self._state.instance(cls, _starts=starts, _kept=kept), topology, senders)
        return frontiers.subset(edges, kept > 0)

    def _expand(self, app: Application, topology: Topology, senders: Array) -> Array:
        check_weights_for(app, self._graph)
        if len(senders) == 0:
            return senders
        outcome = self._runner.run(app, topology, senders, iterations=1, keep_frontier=True, resident=True)
        return senders[:0] if outcome.frontier is None else outcome.frontier

    def _filter(
        self, frontier: AnyFrontier, function: FunctionType, cond: FunctionType | None = None
    ) -> AnyFrontier:
        operator = hooks.FilterVertices if isinstance(frontier, VertexFrontier) else hooks.FilterEdges
        kept = self._place.xp.empty(len(frontier), np.uint8)
        self._map(frontier, specialised(operator, self._class, function, where=cond), _kept=kept)
        return frontiers.subset(frontier, kept.view(bool))

    def _map(self, frontier: Frontier, cls: type[Hooks], **own: Any) -> None:
        if isinstance(frontier, VertexFrontier):
            work = self._state.instance(cls, _vertices=frontier._indices, **own)
        else:
            work = self._state.instance(cls, _vertices=frontier._sources, _edges=frontier._indices, **own)
        check_weights_for(work, self._graph)
        self._state.keep_totals(self._runner.compute(work, self._turned(None, frontier), len(frontier), 4))

    def _functor_for(self, frontier: Frontier, functor: Functor) -> FunctionType:
        if isinstance(frontier, VertexFrontier):
            return functor_of(self._problem, functor, ("v",), 1)
        return functor_of(self._problem, functor, _OF_AN_EDGE, 2)

    def _frontier_of(self, vertices: Array) -> VertexFrontier:
        return frontiers.vertex_frontier(self._place, frontiers.distinct(vertices, self._graph.num_vertices))

    def _turned(self, along: Along | None, frontier: Frontier | None = None) -> Topology:
        """The graph with its edges running `along`. An edge frontier remembers the way that it was made."""
        if along is None and isinstance(frontier, EdgeFrontier):
            return frontier._topology
        along, topology = self._problem.along if along is None else along, self._graph.topology
        if not isinstance(along, Along):
            raise InputError(f"along must be Along.OUT, IN or BOTH, not {along!r}")
        return self._runner.turned(topology, along)

    def _own(self, frontier: Any) -> Any:
        if not isinstance(frontier, VertexFrontier | EdgeFrontier):
            raise InputError(
                f"expected a frontier, not {type(frontier).__name__}. Make one with vertices(ids) or edges()"
            )
        if frontier._place is self._place:
            return frontier
        if frontier._place.graph is not self._graph:
            raise InputError("this frontier belongs to another graph")
        return frontiers.moved(cast(Any, frontier), self._place)

    def _check_into(self, into: str, to: str) -> None:
        if getattr(self._state.arrays.get(into) if isinstance(into, str) else None, "reduce", None) is None:
            raise InputError(
                f"into must name a field of {self._class.__name__} that is declared with a "
                f"reduction, as in PerVertex(np.float64, reduce=Reduction.MIN), not {into!r}"
            )
        if to == "edges":
            raise InputError(
                "with into=, advance returns vertices: which of a vertex's edges changed it depends on "
                "their order. For edges, write a functor that uses atomic_min, atomic_max or atomic_add"
            )
