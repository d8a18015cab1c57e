"""Checks what users pass to Graph's constructors, and copies it into arcs that the builder can trust."""

from collections.abc import Hashable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.ids import as_labels, number_vertices
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.kernels.float_ids import check_exact
from graphswitch.kernels.rows.csr import Arcs, narrowed
from graphswitch.support.cgroups import memory_limit
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn

MOST_VERTICES = 2**31 - 1
# Offsets, an id, a frontier and a result: the least that any application needs.
_BYTES_PER_VERTEX = 32
_SMALL_GRAPH = 1 << 20


def check_vertex_count(count: int) -> None:
    """Refuse a vertex count that is past the limits, before anything is allocated for it."""
    if count > MOST_VERTICES:
        raise InputError(f"{count:,} vertices are too many: the limit is {MOST_VERTICES:,} (below 2^31).")
    if count > _SMALL_GRAPH and (needed := count * _BYTES_PER_VERTEX) > (memory := memory_limit()):
        raise InputError(
            f"{count:,} vertices need {needed / 2**30:.1f} GiB of memory before any edge, "
            f"and there are {memory / 2**30:.1f} GiB."
        )


def from_edges(src: Any, dst: Any, weights: Any, num_vertices: Any) -> tuple[Arcs, int, NDArray[Any] | None]:
    """Arcs, the vertex count, and the ids unless they are 0 to n-1."""
    dst, weights = _aligned(dst, src, "dst"), _aligned(weights, src, "weights")
    ends = [id_column(src, "src"), id_column(dst, "dst")]
    if len(ends[0]) != len(ends[1]):
        raise InputError(f"src has {len(ends[0]):,} entries and dst has {len(ends[1]):,}: they must match.")
    weights = None if weights is None else weight_column(weights, len(ends[0]))
    if num_vertices is None:
        ids = number_vertices(ends)
        return Arcs(ends[0], ends[1], weights), len(ids), ids
    if isinstance(num_vertices, bool) or not isinstance(num_vertices, int | np.integer) or num_vertices < 0:
        raise InputError(f"num_vertices must be a whole number from 0 on, not {num_vertices!r}.")
    check_vertex_count(count := int(num_vertices))
    return Arcs(_positions(ends[0], count, "src"), _positions(ends[1], count, "dst"), weights), count, None


def _aligned(column: Any, src: Any, name: str) -> Any:
    """Two pandas Series pair up by their indexes, as in pandas, if those hold the same labels."""
    if not (hasattr(column, "reindex") and hasattr(src, "reindex")) or len(column) != len(src):
        return column
    if column.index.equals(src.index):
        return column
    if src.index.is_unique and src.index.isin(column.index).all():
        warn(f"{name} is paired with src by its index, not by position. Pass its .to_numpy() for that.")
        return column.reindex(src.index)
    warn(f"src and {name} have different indexes, so they are paired by position.")
    return column


def matrix_vertex_count(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or not all(isinstance(side, int | np.integer) and side >= 0 for side in shape):
        raise InputError(f"the matrix must have two dimensions, but its shape is {shape}.")
    rows, columns = map(int, shape)
    check_vertex_count(count := rows if rows == columns else rows + columns)
    return count


def from_entries(
    shape: tuple[int, ...], rows: Any, columns: Any, values: NDArray[Any] | None
) -> tuple[Arcs, int]:
    count = matrix_vertex_count(shape)
    sources = _positions(id_column(rows, "row"), shape[0], "row")
    targets = _positions(id_column(columns, "column"), shape[1], "column")
    if len(sources) != len(targets):
        raise InputError("the matrix is damaged: its row and column indices differ in length.")
    targets += count - int(shape[1])
    weights = None if values is None or values.dtype == bool else weight_column(values, len(sources))
    return Arcs(sources, targets, weights), count


def expand(starts: NDArray[Any], indices: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Compressed indices as coordinates. SciPy's conversion trusts `starts`, and crashes if it is wrong."""
    if (
        starts.shape != (count + 1,)
        or starts.dtype.kind not in "iu"
        or starts[0] != 0
        or starts[-1] > len(indices)
        or (starts[1:] < starts[:-1]).any()
    ):
        raise InputError("the matrix is damaged: indptr does not ascend from 0 to the number of entries.")
    lengths = (starts[1:] - starts[:-1]).astype(np.int64)
    return np.repeat(np.arange(count, dtype=np.int32), lengths), indices[: starts[-1]]


def from_networkx(graph: Any, weight: Hashable | None) -> tuple[Arcs, NDArray[Any]]:
    """Arcs and ids. An edge without the attribute weighs 1; if no edge has it, there are no weights."""
    if not (hasattr(graph, "is_multigraph") and hasattr(graph, "adj")):
        raise wrong_kind("a NetworkX graph", graph)
    position = {node: index for index, node in enumerate(graph)}
    edges, weights = list(graph.edges(data=True)), None
    if callable(weight):
        # NetworkX asks once for each pair, with all of its parallel edges, and None hides the edge.
        pairs = dict.fromkeys((u, v) for u, v, _ in edges)
        edges = [(u, v, value) for u, v in pairs if (value := weight(u, v, graph[u][v])) is not None]
        weights = weight_column([edge[2] for edge in edges], len(edges))
    elif weight is not None and any(weight in edge[2] for edge in edges):
        weights = weight_column([edge[2].get(weight, 1) for edge in edges], len(edges))
    elif weight is not None and edges:
        _note_absent(weight, [edge[2] for edge in edges])
    sources, targets = (np.array([position[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    return Arcs(sources, targets, weights), as_labels(list(position))


def _note_absent(weight: Hashable, attributes: list[dict[Any, Any]]) -> None:
    """The default may well be absent, so that is news only if other numbers could have been meant."""
    kinds = {(name, type(value)) for each in attributes for name, value in each.items()}
    numeric = sorted({repr(name) for name, kind in kinds if issubclass(kind, Real) and kind is not bool})
    if numeric or weight != "weight":
        way_out = f" Set weight= to one of {', '.join(numeric)}, or to None." if numeric else ""
        warn(f"no edge has the attribute {weight!r}, so the graph has no weights.{way_out}")


def weight_column(weights: Any, count: int) -> NDArray[Any]:
    """A checked and narrowed copy of `weights`. A complex value weighs its magnitude."""
    values = _vector(weights, "weights")
    if len(values) != count:
        raise InputError(f"there are {count:,} edges but {len(values):,} weights.")
    if values.dtype.kind == "O" and not any(isinstance(value, str | bytes) for value in values):
        try:
            values = values.astype(np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"weights must be real numbers ({error}).") from None
    if values.dtype.kind not in "biufc":
        raise InputError(
            f"weights must be numbers, not {'text' if values.dtype.kind in 'OSUT' else values.dtype}."
        )
    values = np.abs(values) if values.dtype.kind == "c" else values
    if count and values.dtype.kind == "f" and np.isnan(values.min()):
        raise InputError(f"weight {np.isnan(values).argmax()} is NaN. Drop that edge or give it a weight.")
    narrow = narrowed(values)
    return narrow.copy() if narrow is values else narrow


def _vector(values: Any, name: str) -> NDArray[Any]:
    if hasattr(values, "__cuda_array_interface__"):
        raise InputError(f"{name} is on a GPU, but src is not. Keep all the arrays in one place.")
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError(f"{name} has masked entries. Drop those edges first.")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = None
    if array is None or array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional array or list.")
    return array


def id_column(values: Any, name: str) -> NDArray[Any]:
    """A private copy: int32 or int64 if the ids are whole numbers that fit, and otherwise objects."""
    # NumPy would turn a list of numbers and text into text, and round large integers.
    column = as_labels(values) if isinstance(values, list | tuple) else _vector(values, name)
    if column.dtype.kind == "O":
        column = as_labels(column.tolist())
        kinds = set(map(type, column)) if column.dtype.kind == "O" else set()
        if kinds & {bool, np.bool_}:
            raise InputError(f"{name} must hold numbers or text, not bool.")
        floats = [kind for kind in kinds if issubclass(kind, float | np.floating)]
        for kind in floats:
            check_exact(np.array([label for label in column if type(label) is kind]), name)
        if floats and len(floats) == len(kinds):
            column = column.astype(np.float64)
    if not len(column):
        return np.empty(0, np.int32)
    if column.dtype.kind in "SUTO":
        return column.astype(object)
    if column.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers or text, not {column.dtype}.")
    if column.dtype.kind == "f" and not (finite := np.isfinite(column)).all():
        place = finite.argmin()
        raise InputError(f"{name}[{place}] is {column[place]}, which is no id. Drop that edge first.")
    if column.dtype.kind == "f":
        check_exact(column, name)
    low, high = int(column.min()), int(column.max())
    if low < -(2**63) or high >= 2**63 or (column.dtype.kind == "f" and (column % 1).any()):
        return column.astype(object)
    return column.astype(np.int32 if low >= -(2**31) and high < 2**31 else np.int64)


def _positions(column: NDArray[Any], count: int, name: str) -> NDArray[np.int32]:
    if column.dtype.kind != "i":
        raise InputError(f"{name} must hold whole numbers from 0 to {count - 1}.")
    if len(column) and (column.min() < 0 or column.max() >= count):
        place = ((column < 0) | (column >= count)).argmax()
        raise InputError(
            f"{name}[{place}] is {column[place]}, outside the {count:,} vertices numbered from 0."
        )
    return column.astype(np.int32, copy=False)
