"""Values that carry their own labels, as mappings and pandas Series do, go by those and not by position."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.graph import Graph
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn


def is_labelled(values: Any) -> bool:
    return hasattr(values, "items")


def by_label(graph: Graph, values: Any, name: str) -> tuple[NDArray[np.int32], NDArray[Any]]:
    """The position of each value's vertex, and the values. One that is missing is NaN."""
    if hasattr(values, "columns"):
        raise InputError(
            f"{name} is a table. Give one column, labelled by vertex: frame.set_index('vertex')['value']"
        )
    if not hasattr(values, "to_numpy"):
        numbers = _numbers([value for _, value in values.items()], name)  # A result's `values` is an array.
        return _positions(graph, list(values.keys()), name), numbers
    numbers, size = _numbers(values.to_numpy(object, na_value=np.nan).tolist(), name), graph.num_vertices
    if has_default_index(values) and len(values) == size and not graph.numbered:
        # Such an index may be labels, or just what pandas gives to values that have none.
        if set(graph.ids.tolist()) != set(range(size)):
            warn(f"the index of {name} is not the vertices' ids, so it is read in the order of graph.ids.")
            return np.arange(size, dtype=np.int32), numbers
        if (graph.ids != np.arange(size)).any():
            warn(f"{name} is read by its index. If it is in the order of graph.ids, pass its .to_numpy().")
    return _positions(graph, values.index, name), numbers


def for_every_vertex(graph: Graph, values: Any, name: str, noun: str = "value") -> NDArray[Any]:
    """Labelled values in the order of `graph.ids`. Each vertex must have exactly one."""
    positions, numbers = by_label(graph, values, name)
    counts = np.bincount(positions, minlength=graph.num_vertices)
    for faulty, fault in ((counts > 1, f"several {noun}s"), (counts == 0, f"no {noun}")):
        if faulty.any():
            vertex = graph.ids[[faulty.argmax()]].tolist()[0]
            raise InputError(f"vertex {vertex!r} has {fault} in {name}. Give every vertex one")
    return numbers[np.argsort(positions)]


def has_default_index(series: Any) -> bool:
    index: Any = getattr(series, "index", None)
    return type(index).__name__ == "RangeIndex" and (index.start, index.step, index.name) == (0, 1, None)


def _positions(graph: Graph, labels: Any, name: str) -> NDArray[np.int32]:
    try:
        return graph.indices_of(labels)
    except InputError as error:
        raise InputError(f"{name} goes by its labels, but {error}") from None


def _numbers(values: list[Any], name: str) -> NDArray[Any]:
    try:
        numbers = np.array(values)
        numbers = numbers.astype(np.float64) if numbers.dtype.kind == "O" else numbers
        if numbers.ndim == 1 and numbers.dtype.kind in "biuf":
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold numbers, one for each label")
