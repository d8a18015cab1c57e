"""Builds graphs from arrays that are already on a GPU, without a trip through the host.

It keeps to the functions that NumPy and CuPy share, so the tests run this very code without a GPU.
"""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from graphswitch.kernels.cuda.arrays import arc_sources, namespace
from graphswitch.kernels.float_ids import check_exact
from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Merge
from graphswitch.kernels.topology import WEIGHT_TYPES, Array, Csr, Topology
from graphswitch.support.errors import BackendError, InputError

P = ParamSpec("P")
T = TypeVar("T")

_MOST_VERTICES = 2**31 - 1


def _where_it_lies(function: Callable[P, T]) -> Callable[P, T]:
    """Runs on the GPU that holds the first argument, which need not be the current one."""

    @functools.wraps(function)
    def located(*arguments: P.args, **options: P.kwargs) -> T:
        first: Any = arguments[0]
        array = first.offsets if isinstance(first, Csr) else first.data if hasattr(first, "nnz") else first
        if not hasattr(array, "__cuda_array_interface__"):
            return function(*arguments, **options)
        from graphswitch.kernels.cuda.discovery import import_cupy

        cupy = import_cupy()
        with (array if isinstance(array, cupy.ndarray) else cupy.asarray(array)).device as device:
            try:
                result = function(*arguments, **options)
            except cupy.cuda.memory.OutOfMemoryError as error:
                raise BackendError(
                    f"GPU {device.id} has too little memory to sort the edges: {error} "
                    f"{device.mem_info[0]:,} bytes are free. Build the graph from NumPy arrays instead."
                ) from None
            cupy.cuda.get_current_stream().synchronize()  # The graph may be used on any stream.
            return result

    return located


@_where_it_lies
def from_edges(
    src: Array, dst: Array, weights: Array | None, directed: bool, num_vertices: Any, merge: Merge = Merge.MIN
) -> tuple[Topology, Array | None, int]:
    """The graph, its ids unless `num_vertices` is given, and how many repeated edges merged."""
    xp = namespace(src)
    sources, targets = _ids(src, "src", xp), _ids(dst, "dst", xp)
    if len(sources) != len(targets):
        raise InputError(f"src has {len(sources):,} entries and dst has {len(targets):,}: they must match.")
    if weights is not None:
        weights = _weights(_vector(weights, "weights", xp), len(sources))
    ids = None
    if num_vertices is None:
        ids = xp.unique(xp.concatenate([sources, targets])) if len(sources) else sources
        count = _vertex_count(len(ids))
        if count:
            sources, targets = xp.searchsorted(ids, sources), xp.searchsorted(ids, targets)
    else:
        count = _vertex_count(num_vertices)
        _check_positions(sources, count, "src")
        _check_positions(targets, count, "dst")
    rows, merged = _build(sources, targets, weights, count, directed, merge)
    return Topology(rows, directed), ids, merged


@_where_it_lies
def from_sparse(matrix: Any, directed: bool, merge: Merge = Merge.MIN) -> tuple[Topology, int]:
    """An edge for each stored entry. A rectangular matrix is bipartite: rows first, then columns."""
    if len(matrix.shape) != 2:
        raise InputError(f"the matrix must have two dimensions, not {len(matrix.shape)}.")
    height, width = map(int, matrix.shape)
    count = _vertex_count(height if height == width else height + width)
    sources, targets, values = _entries(matrix)
    if not len(sources) == len(targets) == len(values):
        raise InputError("the matrix is damaged: its indices and its data differ in length.")
    _check_positions(sources, height, "row")
    _check_positions(targets, width, "column")
    weights = None if values.dtype == bool else _weights(values, len(values))
    rows, merged = _build(sources, targets.astype(np.int64) + (count - width), weights, count, True, merge)
    if not directed and csr.mirrors(rows, transpose(rows)):  # As in csr.build_matrix.
        rows, merged = symmetrise(rows), (merged + 1) // 2
    elif not directed:
        rows, opposite = _build(_sources(rows), rows.targets, rows.weights, count, False, merge)
        merged += opposite
    return Topology(rows, directed), merged


@_where_it_lies
def transpose(rows: Csr) -> Csr:
    """Every arc turned round."""
    return _sorted_rows(rows.targets, _sources(rows), rows.weights, len(rows.offsets) - 1)


@_where_it_lies
def symmetrise(rows: Csr) -> Csr:
    """Every arc in both directions. Opposite arcs merge to the smaller weight."""
    return _build(_sources(rows), rows.targets, rows.weights, len(rows.offsets) - 1, False, Merge.MIN)[0]


@_where_it_lies
def count_self_loops(rows: Csr) -> int:
    return int((_sources(rows) == rows.targets).sum())


@_where_it_lies
def with_arcs(rows: Csr, kept: Array) -> Csr:
    """The same rows, with only the arcs that are `kept`."""
    xp = namespace(kept)
    arcs = xp.flatnonzero(kept)
    offsets = xp.searchsorted(arcs, rows.offsets.astype(arcs.dtype))
    return Csr(
        offsets.astype(np.int64 if len(arcs) >= csr.WIDE_OFFSETS_FROM else np.int32),
        rows.targets[arcs],
        None if rows.weights is None else _narrowed(rows.weights[arcs]),
    )


@_where_it_lies
def without_self_loops(rows: Csr) -> Csr:
    loops = _sources(rows) == rows.targets
    return with_arcs(rows, ~loops) if bool(loops.any()) else rows


@_where_it_lies
def induced(rows: Csr, vertices: Array) -> Csr:
    """The vertices at these ascending positions, which are on the host, and the arcs between them."""
    xp = namespace(rows.offsets)
    vertices, numbers = xp.asarray(vertices), xp.full(len(rows.offsets) - 1, -1, np.int32)
    numbers[vertices] = xp.arange(len(vertices), dtype=np.int32)
    targets = numbers[rows.targets]
    inner = with_arcs(
        Csr(rows.offsets, targets, rows.weights), (numbers[_sources(rows)] >= 0) & (targets >= 0)
    )
    return Csr(xp.concatenate([inner.offsets[vertices], inner.offsets[-1:]]), inner.targets, inner.weights)


def _sources(rows: Csr) -> Array:
    return arc_sources(rows.offsets, 0, len(rows.targets))


def _build(
    sources: Array, targets: Array, weights: Array | None, count: int, directed: bool, merge: Merge
) -> tuple[Csr, int]:
    xp, given = namespace(sources), len(sources)
    if directed:
        rows = _sorted_rows(sources, targets, weights, count, merge)
        return rows, given - len(rows.targets)
    # Merging one triangle, and mirroring it, gives both directions the very same sum.
    half = _sorted_rows(xp.maximum(sources, targets), xp.minimum(sources, targets), weights, count, merge)
    sources, targets = _sources(half), half.targets
    ends = xp.concatenate([sources, targets]), xp.concatenate([targets, sources])
    weights = None if half.weights is None else xp.concatenate([half.weights, half.weights])
    return _sorted_rows(*ends, weights, count), given - len(half.targets)


def _sorted_rows(
    sources: Array, targets: Array, weights: Array | None, count: int, merge: Merge = Merge.MIN
) -> Csr:
    xp = namespace(sources)
    keys = sources.astype(np.int64) << 32 | targets.astype(np.int64)
    if len(keys) == 0:
        weights = None if weights is None else _narrowed(weights)
        return Csr(xp.zeros(count + 1, np.int32), keys.astype(np.int32), weights)
    if weights is None:
        keys.sort()
    else:
        order = xp.argsort(weights)[:: -1 if merge is Merge.MAX else 1]
        order = order[xp.argsort(keys[order], kind="stable")]  # The copy of each arc to keep comes first.
        keys, weights = keys[order], weights[order]
    first = xp.ones(len(keys), bool)
    first[1:] = keys[1:] != keys[:-1]
    if merge is Merge.SUM and not bool(first.all()):
        terms = xp.ones(len(keys), np.float64) if weights is None else weights.astype(np.float64)
        weights = xp.bincount(xp.cumsum(first) - 1, terms)
        csr.check_sums(weights, bool(xp.isfinite(terms).all()))
    elif weights is not None:
        weights = weights[first]
    keys = keys[first]
    offsets = xp.searchsorted(keys, xp.arange(count + 1, dtype=np.int64) << 32)
    return Csr(
        offsets.astype(np.int64 if len(keys) >= csr.WIDE_OFFSETS_FROM else np.int32),
        (keys & (2**32 - 1)).astype(np.int32),
        None if weights is None else _narrowed(weights),
    )


def _narrowed(weights: Array) -> Array:
    """In the first of WEIGHT_TYPES that holds every value."""
    with np.errstate(invalid="ignore", over="ignore"):
        for dtype in WEIGHT_TYPES[:-1]:
            narrow = weights.astype(dtype)
            # Comparing in float64 sees through a cast that wraps, as well as one that saturates.
            if bool((narrow.astype(np.float64) == weights.astype(np.float64)).all()):
                return narrow
    return weights.astype(np.float64)


def _entries(matrix: Any) -> tuple[Array, Array, Array]:
    """Rows, columns and values. The library's own conversion trusts indptr, so this one does not use it."""
    if matrix.format not in ("csr", "csc"):
        entries = matrix.tocoo()
        return entries.row, entries.col, entries.data
    starts, lines = matrix.indptr, matrix.shape[matrix.format == "csc"]
    stored = int(starts[-1]) if len(starts) == lines + 1 else -1
    if (
        not 0 <= stored <= len(matrix.indices)
        or int(starts[0]) != 0
        or bool((starts[1:] < starts[:-1]).any())
    ):
        raise InputError("the matrix is damaged: indptr is not ascending from 0 to the number of entries.")
    major, minor, values = arc_sources(starts, 0, stored), matrix.indices[:stored], matrix.data[:stored]
    return (major, minor, values) if matrix.format == "csr" else (minor, major, values)


def _vector(values: Any, name: str, xp: Any) -> Array:
    if xp is not np and not hasattr(values, "__cuda_array_interface__"):
        raise InputError(f"src is on a GPU, but {name} is not. Keep all the arrays in one place.")
    array = xp.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional array.")
    return array


def _ids(values: Any, name: str, xp: Any) -> Array:
    column = _vector(values, name, xp)
    if column.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers, not {column.dtype}.")
    if column.dtype.kind != "i" and len(column):
        real = column.astype(np.float64)
        whole = (
            column < 2**63 if column.dtype == np.uint64 else (xp.floor(real) == real) & (abs(real) < 2.0**63)
        )
        if not bool(whole.all()):
            place = int(xp.flatnonzero(~whole)[0])
            raise InputError(
                f"{name}[{place}] is {column[place].item()}, but ids on a GPU must be 64-bit integers."
            )
        if column.dtype.kind == "f":
            check_exact(column, name)
    return column.astype(np.int64)


def _weights(values: Array, count: int) -> Array:
    """A checked and narrowed copy. A complex value weighs its magnitude."""
    xp = namespace(values)
    if len(values) != count:
        raise InputError(f"there are {count:,} edges but {len(values):,} weights.")
    if values.dtype.kind not in "biufc":
        raise InputError(f"weights must be numbers, not {values.dtype}.")
    values = abs(values) if values.dtype.kind == "c" else values
    if values.dtype.kind == "f" and bool(xp.isnan(values).any()):
        place = int(xp.flatnonzero(xp.isnan(values))[0])
        raise InputError(f"weight {place} is NaN. Drop that edge or give it a weight.")
    return _narrowed(values)


def _vertex_count(count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 0:
        raise InputError(f"num_vertices must be a whole number from 0 on, not {count!r}.")
    if count > _MOST_VERTICES:
        raise InputError(f"{count:,} vertices are too many: the limit is {_MOST_VERTICES:,} (below 2^31).")
    return int(count)


def _check_positions(column: Array, count: int, name: str) -> None:
    outside = (column < 0) | (column >= count)
    if bool(outside.any()):
        place = int(namespace(column).flatnonzero(outside)[0])
        raise InputError(
            f"{name}[{place}] is {int(column[place])}, outside the {count:,} vertices numbered from 0."
        )
