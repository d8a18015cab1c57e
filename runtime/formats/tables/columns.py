"""Collects a file's rows in as little memory as their values allow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.arrays import check_vertex_count
from graphswitch.graph.ids import number_vertices, sort_labels
from graphswitch.kernels.rows.csr import Arcs, narrowed


class _Column:
    """An array that grows in place, and widens its type only when a value needs it."""

    def __init__(self, dtype: Any) -> None:
        self.array: NDArray[Any] = np.empty(0, dtype)

    def append(self, piece: NDArray[Any], dtype: Any) -> None:
        if (wider := np.promote_types(self.array.dtype, dtype)) != self.array.dtype:
            self.array = self.array.astype(wider)
        start = len(self.array)
        # This is realloc, which moves a large array by remapping its pages and so never holds two copies.
        self.array.resize(start + len(piece), refcheck=False)
        self.array[start:] = piece


class Table:
    def __init__(self, id_columns: int, has_values: bool) -> None:
        self.count = 0
        self._numbers = [_Column(np.int32) for _ in range(id_columns)]
        self._texts: list[list[Any]] = [[] for _ in range(id_columns)]
        self._values = _Column(np.uint8) if has_values else None

    def append(self, ids: list[Any], values: list[NDArray[Any]]) -> None:
        """Add rows, given by column. Two value columns are a complex number, which weighs its magnitude."""
        if not (count := len((ids or values)[0])):
            return
        self.count += count
        for piece, numbers, texts in zip(ids, self._numbers, self._texts, strict=True):
            if isinstance(piece, np.ndarray):
                is_small = piece.dtype == np.int32 or (piece.min() >= -(2**31) and piece.max() < 2**31)
                numbers.append(piece, np.int32 if is_small else np.int64)
            else:
                texts.append(piece)
        if self._values is not None:
            with np.errstate(over="ignore"):
                piece = narrowed(np.hypot(*values) if len(values) == 2 else values[0])
            self._values.append(piece, piece.dtype)

    def take_values(self) -> NDArray[Any] | None:
        values, self._values = self._values, None
        return None if values is None else values.array

    def take_numbers(self) -> list[NDArray[Any]]:
        numbers, self._numbers = self._numbers, []
        return [column.array for column in numbers]

    def take_labels(self) -> tuple[list[NDArray[np.int32]], NDArray[Any]]:
        """Each id column as positions, and the ids in ascending order."""
        if not any(self._texts):
            columns = self.take_numbers()
            ids = number_vertices(columns)
        elif all(isinstance(piece, list) for pieces in self._texts for piece in pieces):
            columns = [
                np.array([label for piece in pieces for label in piece], object) for pieces in self._texts
            ]
            ids = number_vertices(columns)
        else:
            from graphswitch.graph.encoding import encode_text

            labels, columns = encode_text(self._texts)
            ids = sort_labels(np.array(labels, object), columns)
        check_vertex_count(len(ids))
        return columns, ids

    def take_indexed_arcs(self, first: int) -> Arcs:
        """The arcs of a file that numbers its vertices from `first`."""
        sources, targets = self.take_numbers()
        sources -= first
        targets -= first
        return Arcs(sources, targets, self.take_values())
