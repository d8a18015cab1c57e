"""What an application returns."""

import numbers
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.ids import Ids
from graphswitch.kernels.memory import on_host
from graphswitch.running.by_id import UnknownVertexError as UnknownVertexError  # Where pickles look.
from graphswitch.running.by_id import ValuesById
from graphswitch.running.trace import Columns, Phase, Trace, columns_of, rows_of
from graphswitch.running.trace import Iteration as Iteration
from graphswitch.support.errors import InputError
from graphswitch.support.pickles import check_pickle_version

if TYPE_CHECKING:
    from graphswitch.graph import Graph

PICKLE_VERSION = 1
#: The hops to a vertex that a search stopped short of. As a float, that is NaN.
NOT_SEARCHED = -2
_SHOWN_FIRST, _SHOWN_LAST = 6, 2


class NoPathsError(InputError, AttributeError):
    """Paths were not asked for. As an AttributeError, it lets `hasattr` and debuggers pass over `parents`."""


class PathTree(NamedTuple):
    """Shortest paths, by positions."""

    parents: NDArray[np.int32]  # -1 for none.
    sources: NDArray[np.int32]


class Origin(Protocol):
    """What ran the phases. `runner.Runner` offers it."""

    def chooser(self, graph: "Graph", phases: Sequence[Phase]) -> str: ...


class Result(ValuesById):
    """`values` is in the order of `ids`. `state` has every field of the application, by name.

    Like a pandas Series, it is indexed by id, and iterates over its values.
    """

    values: NDArray[Any]
    #: Internal. Set by the searches that were asked for paths.
    tree: PathTree | None = None
    #: Internal. Whether some of the values mark vertices that were not searched.
    stopped_short = False
    _stored_trace: Columns | None = None

    def __init__(
        self,
        graph: "Graph",
        values: NDArray[Any],
        state: Mapping[str, Any],
        phases: Sequence[Phase],
        origin: Origin,
    ) -> None:
        self.values = values
        self.state = state
        self._origin = origin
        self._graph = graph
        self._phases = phases

    @property
    def ids(self) -> NDArray[Any]:
        return self._ids.values

    @cached_property
    def model(self) -> str:
        """What chose the variants: a model, the rules or a pin."""
        return self._origin.chooser(self._graph, self._phases)

    @cached_property
    def trace(self) -> Trace:
        stored = self._stored_trace
        return Trace(phases=self._phases) if stored is None else Trace(rows_of(stored))

    @property
    def searched(self) -> NDArray[np.bool_]:
        """False for each vertex that a search stopped short of, at its target or its cutoff."""
        if not self.stopped_short:
            return np.ones(len(self.values), bool)
        return _is_searched(on_host(self.values))

    @cached_property
    def parents(self) -> NDArray[Any]:
        """The id before each vertex on its shortest path. A source or an unreached vertex has -1, or None
        unless all ids are whole numbers from 0 on."""
        positions, ids = self._path_tree().parents, self.ids
        counted = ids.dtype.kind == "i" and ids.min(initial=0) >= 0
        parents = ids[positions].astype(ids.dtype if counted else object, copy=False)
        parents[positions < 0] = -1 if counted else None
        return parents

    def path_to(self, vertex: Any) -> list[Any] | None:
        """The ids along a shortest path, from the source to `vertex`.

        It is empty if there is no path, and None if the search stopped short of `vertex`.
        """
        tree, path = self._path_tree(), [self._position(vertex)]
        while (parent := tree.parents.item(path[-1])) >= 0:
            path.append(parent)
        if len(path) == 1 and path[0] not in tree.sources:
            return None if self.stopped_short else []
        return self._ids.at(np.array(path[::-1], np.int32)).tolist()

    def top(self, count: int = 10) -> list[tuple[Any, Any]]:
        """The highest values as (id, value), with ties in the order of `ids`.

        NaN, inf and what was not searched are left out.
        """
        if not isinstance(count, numbers.Integral) or count < 0:
            raise InputError(f"top takes a whole number, 0 or more, not {count!r}")
        values = on_host(self._by_vertex())
        if values.dtype.kind not in "biuf":
            raise InputError("top needs numbers, and these values are labels")
        places = np.flatnonzero(_is_searched(values) if self.stopped_short else values < np.inf)
        if 0 < count < len(places):
            places = places[values[places] >= np.partition(values[places], -count)[-count]]
        # Negating would overflow some types, so the order is turned round instead, before and after.
        places = places[::-1][np.argsort(values[places[::-1]], kind="stable")][::-1][:count]
        return list(zip(self.ids[places].tolist(), values[places].tolist(), strict=True))

    def __repr__(self) -> str:
        size = len(self.values)
        if size != self._ids.count:
            return f"<Result: {self.values!r}>"
        cut = size > _SHOWN_FIRST + _SHOWN_LAST + 1
        places = np.r_[:_SHOWN_FIRST, size - _SHOWN_LAST : size] if cut else np.arange(size)
        ids, values = self._ids.at(places.astype(np.int32)), on_host(self.values)[places]
        texts = [f"{value:.6g}" if type(value) is float else repr(value) for value in values.tolist()]
        if self.stopped_short:
            texts = np.where(_is_searched(values), texts, "not searched").tolist()
        shown = [f"{vertex!r}: {text}" for vertex, text in zip(ids.tolist(), texts, strict=True)]
        if cut:
            shown.insert(_SHOWN_FIRST, "...")
        return f"<Result for {size:,} {'vertex' if size == 1 else 'vertices'}: {{{', '.join(shown)}}}>"

    def __getstate__(self) -> dict[str, Any]:
        trace = self._stored_trace or columns_of(self._phases)
        tree = None if self.tree is None else self.tree._asdict()
        return stored_result(self._ids, self.values, self.state, self.model, trace, tree, self.stopped_short)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if "version" not in stored:  # Until there were versions, it was all attributes, the graph among them.
            vars(self).update(stored)
            self._ids = vars(self).pop("_graph")._ids
            return
        check_pickle_version(stored, PICKLE_VERSION, "result")
        self._ids = Ids(stored["num_vertices"], stored["ids"])
        self.values, self.state, self.model = stored["values"], stored["state"], stored["model"]
        self.tree = None if stored["tree"] is None else PathTree(**stored["tree"])
        self.stopped_short, self._stored_trace = stored["stopped_short"], stored["trace"]

    @cached_property
    def _ids(self) -> Ids:
        return self._graph._ids

    def _column(self, pandas: ModuleType) -> Any:
        values = super()._column(pandas)
        if self.stopped_short and values.dtype.kind == "i":
            return pandas.arrays.IntegerArray(values, ~self.searched)
        return values

    def _path_tree(self) -> PathTree:
        if self.tree is None:
            raise NoPathsError("this result has no paths. Pass parents=True to bfs or sssp")
        return self.tree


def stored_result(
    ids: Ids,
    values: NDArray[Any],
    state: Mapping[str, Any],
    model: str,
    trace: Columns,
    tree: dict[str, Any] | None = None,
    stopped_short: bool = False,
) -> dict[str, Any]:
    """What a pickle of a result holds: Python's own types and host arrays, and nothing of the edges."""
    return {
        "version": PICKLE_VERSION,
        "num_vertices": ids.count,
        "ids": None if ids.are_positions else ids.values,
        "values": on_host(values),
        "state": {name: field if np.isscalar(field) else on_host(field) for name, field in state.items()},
        "model": model,
        "trace": trace,
        "tree": tree,
        "stopped_short": stopped_short,
    }


def _is_searched(values: NDArray[Any]) -> NDArray[np.bool_]:
    return ~np.isnan(values) if values.dtype.kind == "f" else values != NOT_SEARCHED
