"""Arcs from an adjacency matrix: sparse, dense, masked or labelled. What is an edge follows SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.arrays import expand, from_entries, matrix_vertex_count
from graphswitch.graph.ids import as_labels
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.kernels.rows.csr import Arcs
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn


def from_matrix(matrix: Any) -> tuple[Arcs, int, NDArray[Any] | None]:
    """Arcs, the vertex count, and the ids unless they are 0 to n-1."""
    import scipy.sparse

    ids = None
    if hasattr(matrix, "columns") and hasattr(matrix, "loc"):
        matrix, ids = _by_labels(matrix)
    if not (scipy.sparse.issparse(matrix) or isinstance(matrix, np.ndarray)):
        raise wrong_kind("a SciPy sparse matrix or a NumPy array", matrix)
    matrix_vertex_count(matrix.shape)
    entries = _dense_entries(matrix) if isinstance(matrix, np.ndarray) else _sparse_entries(matrix)
    return *from_entries(matrix.shape, *entries), ids


def _by_labels(frame: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """A frame whose rows and columns have the same labels, in any order."""
    labels = frame.index.tolist()
    if not len(labels) == len(set(labels)) == len(frame.columns) or set(labels) != set(frame.columns):
        raise wrong_kind("a matrix whose rows and columns have the same labels", frame)
    return frame.reindex(columns=frame.index).to_numpy(), as_labels(labels)


def _dense_entries(matrix: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """As in scipy.sparse.csgraph, 0, inf and NaN are no edges; in a masked array, only what is masked."""
    values = np.asarray(matrix)
    if isinstance(matrix, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(matrix) & (values if values.dtype == bool else True)
    else:
        values = _numeric(values)
        present = (values != 0) & np.isfinite(values)
    if (
        min(values.shape) in (2, 3)
        and max(values.shape) > 3
        and values.dtype.kind in "iuf"
        and values.max() > 1
    ):
        warn(
            f"reading the {values.shape[0]:,} by {values.shape[1]:,} array as a bipartite graph's matrix. "
            "If it lists edges, use Graph.from_edges."
        )
    rows, columns = np.nonzero(present)
    return rows, columns, values[rows, columns]


def _numeric(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "biufc":
        return values
    if values.dtype.kind == "O" and not any(isinstance(value, str | bytes) for value in values.flat):
        # pandas.NA has no value as a float.
        cells = [None if type(value).__name__ == "NAType" else value for value in values.flat]
        try:
            return np.array(cells, np.float64).reshape(values.shape)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"a matrix's entries are weights, which must be numbers, not {values.dtype}.")


def _sparse_entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    if matrix.format in ("csr", "csc"):
        major, minor = expand(matrix.indptr, matrix.indices, matrix.shape[matrix.format == "csc"])
        rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
        return rows, columns, matrix.data[: len(rows)]
    try:
        entries = matrix.tocoo(copy=False)
    except (ValueError, IndexError) as error:
        raise InputError(f"the matrix is damaged: {error}.") from None
    if matrix.format == "bsr" and not entries.data.all():
        warn("the zeros that fill this matrix's blocks are edges. A CSR copy's eliminate_zeros() drops them.")
    return entries.row, entries.col, entries.data
