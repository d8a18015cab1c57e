"""The user's names for vertices, and the way between them and positions 0 to n-1."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.float_ids import check_exact
from graphswitch.kernels.memory import allocate
from graphswitch.support.errors import InputError

# Ids in vertex order, a function that fetches them, or None for 0 to n-1.
IdSource = NDArray[Any] | Callable[[], NDArray[Any]] | None
_SLICE = 1 << 18
# A number that loses nothing of its spelling: not 007, +7 or 7.0.
PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,18})")
# From here on, hashing saves more than importing pyarrow costs.
_HASH_FROM = 1 << 18


class Ids:
    """Looks ids up without building anything the size of the graph, unless they are text or unsorted."""

    def __init__(self, count: int, source: IdSource = None) -> None:
        self.count = count
        self.are_positions = source is None
        self._source = source

    def __reduce__(self) -> tuple[Any, ...]:
        return Ids, (self.count, None if self.are_positions else self.values)

    @cached_property
    def values(self) -> NDArray[Any]:
        source = np.arange(self.count) if self._source is None else self._source
        values = (source() if callable(source) else source).view()
        values.flags.writeable = False
        return values

    def stored(self) -> Any:
        """The ids where they are kept, which may be on a GPU."""
        return self.values

    def at(self, positions: NDArray[np.int32]) -> NDArray[Any]:
        """The ids at valid positions. A run of whole numbers needs no look-up."""
        if self.are_positions:
            return positions
        if self._sorted_integers and type(span := self._sequence) is range:
            ids = allocate(positions.size, self.values.dtype).reshape(positions.shape)
            return np.add(positions, span.start, out=ids, dtype=ids.dtype, casting="unsafe")
        return self.values.take(positions, mode="clip")

    def check_order_ahead(self) -> None:
        """Spare the first call on a new graph a pass over its ids."""
        if isinstance(self._source, np.ndarray):
            _ = self._sorted_integers

    def index_of(self, vertex: Any) -> int:
        if type(vertex) is int and self.are_positions and 0 <= vertex < self.count:
            return vertex
        index = self._find(vertex)
        if index is None and isinstance(vertex, str):
            index = self._find(_number(vertex))
        elif index is None and isinstance(vertex, int | np.integer):
            index = self._find(str(vertex)) if not self._sorted_integers else None
        if index is None:
            shown = vertex.item() if isinstance(vertex, np.generic) else vertex
            raise InputError(f"vertex {shown!r} is not in the graph. {self._valid_ids()}")
        return index

    def indices_of(self, vertices: Iterable[Any]) -> NDArray[np.int32]:
        if isinstance(vertices, str | bytes) or not np.iterable(vertices):
            raise InputError(f"expected a sequence of vertex ids, not {vertices!r}.")
        if self._sorted_integers and self.count:
            wanted = np.asarray(vertices) if hasattr(vertices, "__array__") else as_labels(list(vertices))
            if wanted.ndim == 1 and wanted.dtype.kind in "iu":
                found = wanted if self.are_positions else np.searchsorted(self.values, wanted)
                found = found.astype(np.int64).clip(0, self.count - 1)
                if ((found if self.are_positions else self.values[found]) == wanted).all():
                    return found.astype(np.int32)
            vertices = wanted
        return np.fromiter(map(self.index_of, vertices), np.int32)

    def _find(self, vertex: Any) -> int | None:
        if not self._sorted_integers:
            try:
                return self._positions.get(vertex)
            except TypeError:
                return None
        if type(vertex) is not int:
            whole = isinstance(vertex, float | np.floating) and float(vertex).is_integer()
            if not whole and not isinstance(vertex, np.integer):
                return None
            if whole:
                check_exact(np.array([vertex]), "the id")
            vertex = int(vertex)
        ids = self._sequence
        index = vertex - ids.start if type(ids) is range else bisect_left(ids, vertex)
        return index if 0 <= index < self.count and ids[index] == vertex else None

    @cached_property
    def _sorted_integers(self) -> bool:
        if self.are_positions:
            return True
        return self.values.dtype.kind in "iu" and bool((self.values[:-1] < self.values[1:]).all())

    @cached_property
    def _sequence(self) -> Sequence[int]:
        """Sorted integer ids in a form that Python indexes faster than an array."""
        if self.are_positions or not self.count:
            return range(self.count)
        span = range(int(self.values[0]), int(self.values[-1]) + 1)
        return span if span.stop - span.start == self.count else np.ascontiguousarray(self.values).data

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return dict(zip(self.values.tolist(), range(self.count), strict=True))

    def _valid_ids(self) -> str:
        if not self.count:
            return "The graph has no vertices."
        if self._sorted_integers and isinstance(span := self._sequence, range):
            return f"Valid ids run from {span[0]} to {span[-1]}."
        shown = [repr(vertex) for vertex in self.values[:6].tolist()]
        if self.count > 6:
            shown[5:] = ["...", repr(self.values[-1:].tolist()[0])]
        return f"Valid ids are {', '.join(shown)}."


def _number(text: str) -> int | float | None:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None


def as_labels(labels: Sequence[Any]) -> NDArray[Any]:
    """Python objects as an array, unchanged: int64 if they all fit, and otherwise one object each."""
    if all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, labels))):
        try:
            return np.fromiter(map(int, labels), np.int64, len(labels))
        except OverflowError:
            pass
    return np.fromiter(labels, object, len(labels))


def whole_labels(names: Sequence[str]) -> NDArray[Any]:
    """Names as int64 if that loses nothing, and otherwise as they are."""
    are_plain = all(map(PLAIN_NUMBER.fullmatch, names)) and "-0" not in names
    if are_plain and (numbers := as_labels(list(map(int, names)))).dtype == np.int64:
        return numbers
    return np.array(names, object)


def number_vertices(columns: list[NDArray[Any]]) -> NDArray[Any]:
    """Replace each column of labels by int32 positions, and return the labels in ascending order.

    The columns must be the caller's own, because they may be overwritten.
    """
    size = sum(map(len, columns))
    if not size:
        columns[:] = [np.empty(0, np.int32) for _ in columns]
        return np.empty(0, np.int64)
    if any(column.dtype.kind != "i" for column in columns):
        return _number_objects(columns)
    low = min(int(column.min()) for column in columns if len(column))
    high = max(int(column.max()) for column in columns if len(column))
    if high - low < min(size + _SLICE, 2**31 - 1):
        return _number_by_table(columns, low, high)
    if size >= _HASH_FROM:
        from graphswitch.graph.encoding import encode_integers

        return sort_labels(encode_integers(columns), columns)
    labels = np.unique(np.concatenate(columns)).astype(np.int64)
    columns[:] = [np.searchsorted(labels, column).astype(np.int32) for column in columns]
    return labels


def sort_labels(labels: NDArray[Any], columns: list[NDArray[np.int32]]) -> NDArray[Any]:
    """Sort distinct `labels`, and renumber in place the columns that point into them. -1 stays."""
    if labels.dtype.kind != "O":
        order = np.argsort(labels)
    else:
        items = labels.tolist()
        try:
            order = np.array(sorted(range(len(items)), key=items.__getitem__), np.int64)
        except TypeError:
            kinds = sorted({type(item).__name__ for item in items})
            raise InputError(f"ids must be all numbers or all text, but these are {kinds}.") from None
    rank = np.full(len(order) + 1, -1, np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    for column in columns:
        for start in range(0, len(column), _SLICE):
            column[start : start + _SLICE] = rank[column[start : start + _SLICE]]
    return labels[order]


def _number_by_table(columns: list[NDArray[Any]], low: int, high: int) -> NDArray[np.int64]:
    present = np.zeros(high - low + 1, bool)
    for column in columns:
        for start in range(0, len(column), _SLICE):
            present[np.subtract(column[start : start + _SLICE], low, dtype=np.int64)] = True
    rank = None if present.all() else np.cumsum(present, dtype=np.int32) - np.int32(1)
    for which, column in enumerate(columns):
        positions = column if column.dtype == np.int32 else np.empty(len(column), np.int32)
        for start in range(0, len(column), _SLICE):
            shifted = np.subtract(column[start : start + _SLICE], low, dtype=np.int64)
            positions[start : start + _SLICE] = shifted if rank is None else rank.take(shifted)
        columns[which] = positions
    return np.flatnonzero(present) + low


def _number_objects(columns: list[NDArray[Any]]) -> NDArray[Any]:
    seen: dict[Any, int] = {}
    for which, column in enumerate(columns):
        try:
            codes = [seen.setdefault(label, len(seen)) for label in column.tolist()]
        except TypeError as error:
            raise InputError(f"ids must be numbers or text ({error}).") from None
        columns[which] = np.array(codes, np.int32)
    if any(map(is_missing, seen)):
        raise InputError("an id is missing (None or NaN). Drop those edges first.")
    return sort_labels(as_labels(list(seen)), columns)


def is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value.
        return True
