"""A pandas frame or an Arrow table, as a table of edges."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

import graphswitch.graph.arrays as arrays
import graphswitch.graph.tables.headings as headings
from graphswitch.graph.doubts import Meanings, as_keywords, explained
from graphswitch.graph.edges import Edges
from graphswitch.graph.ids import number_vertices
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.graph.tables.table import SAMPLE_ROWS, Choices, EdgeTable
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice


class Frame(EdgeTable):
    """Columns go by position, since their labels may repeat. The levels of an index come first."""

    def __init__(self, table: Any) -> None:
        self._is_arrow = hasattr(table, "column_names") and hasattr(table, "schema")
        if self._is_arrow:
            order = index_first(table.schema)
            self._labels = [table.column_names[at] for at in order]
            self._columns = [plain_type(table.column(at)) for at in order]
        elif hasattr(table, "iloc") and hasattr(table, "index"):
            table = table.to_frame() if table.ndim == 1 else table
            levels = _useful_levels(list(table.index.names), table.shape[1])
            self._labels = [*(table.index.names[at] for at in levels), *table.columns]
            self._columns = [table.index.get_level_values(at).to_series() for at in levels]
            self._columns = [column.reset_index(drop=True) for column in self._columns]
            self._columns += [table.iloc[:, at].reset_index(drop=True) for at in range(table.shape[1])]
        elif hasattr(table, "columns"):
            self._labels, self._columns = list(table.columns), [table[label] for label in table.columns]
        else:
            raise wrong_kind("a pandas DataFrame or an Arrow table", table)
        self._labels = [f"level_{at}" if label is None else label for at, label in enumerate(self._labels)]
        self.width, self.names = len(self._labels), list(map(str, self._labels))
        if headings.are_made_up(self.names):
            self.names = []
        cells = [self._as_text(at, SAMPLE_ROWS) for at in range(self.width)]
        self.sample = list(map(list, zip(*cells, strict=True)))
        self.if_empty, self.other_readings = {}, {}

    def choices(self, source: Hashable, target: Hashable, weight: Hashable | None) -> Choices:
        ends = self._find("source", source), self._find("target", target)
        if (source, target) == ("source", "target") and None in ends:
            ends = None, None  # A lone `source` may well say where the data is from.
        elif ends[0] == ends[1] and (source == "source") != (target == "target"):
            ends = (None, ends[1]) if source == "source" else (ends[0], None)  # The default gives way.
        if weight is None:
            return Choices(*ends, weighted=False)
        return Choices(*ends, self._find("weight", weight))

    def _find(self, argument: str, label: Hashable) -> int | None:
        """The column that an argument names. A default that names none leaves the choice to the heading."""
        if label in self._labels:  # A column wins over a level of the index that has its name.
            return len(self._labels) - 1 - self._labels[::-1].index(label)
        if label == argument:
            return None
        wanted = headings.plain(str(label))
        alike = [at for at, each in enumerate(self._labels) if headings.plain(str(each)) == wanted]
        if len(alike) != 1:
            raise InputError(f"the frame has no column {label!r}. Set {argument}= to one of {self._labels}.")
        return alike[0]

    def key(self, column: int) -> Any:
        return self._labels[column]

    def is_numeric(self, column: int) -> bool:
        cells = self._columns[column]
        if self._is_arrow:
            return holds_numbers(cells.type)
        kind = getattr(cells.dtype, "kind", "O")
        return kind in "iuf" or (kind == "O" and len(cells) > 0 and isinstance(next(iter(cells)), Number))

    def values(self, column: int) -> Any:
        """A column as `Graph.from_edges` takes it. One on a GPU stays there."""
        cells = self._columns[column]
        missing = cells.is_null() if self._is_arrow else cells.isna() if hasattr(cells, "isna") else None
        if missing is not None and (cells.null_count if self._is_arrow else missing.any()):
            rows = missing.to_numpy(zero_copy_only=False) if self._is_arrow else missing.to_numpy()
            raise InputError(
                f"column {self._labels[column]!r} is missing or NaN in row {rows.argmax()}, counting from 0. "
                "Drop or fill such rows first."
            )
        return cells.to_numpy(zero_copy_only=False) if self._is_arrow else cells

    def is_on_gpu(self) -> bool:
        return any(type(cells).__module__.startswith("cudf") for cells in self._columns)

    def edges(self, source: int, target: int, weight: int | None) -> Edges:
        columns = [None if at is None else self.values(at) for at in (source, target, weight)]
        if self.is_on_gpu():
            columns = [None if cells is None else cells.to_numpy() for cells in columns]
        arcs, count, ids = arrays.from_edges(columns[0], columns[1], columns[2], None)
        return Edges(arcs, count, ids=ids)

    def texts(self, columns: Sequence[int]) -> tuple[list[NDArray[np.int32]], NDArray[Any]]:
        codes = [np.array(self._as_text(at), object) for at in columns]
        return codes, number_vertices(codes)

    def _as_text(self, column: int, rows: int | None = None) -> list[str]:
        cells = self._columns[column]
        cells = cells.iloc[:rows] if hasattr(cells, "iloc") else cells[:rows]
        listed = cells.to_pylist() if self._is_arrow else cells.to_numpy().tolist()
        return ["" if cell is None or str(cell) in ("nan", "<NA>") else str(cell) for cell in listed]

    def explain(self, cause: str, meanings: Meanings) -> str:
        return explained(
            f"from_pandas: {cause}", [list(map(str, self._labels)), *self.sample], meanings, _spell
        )

    def note(self, remark: str) -> None:
        notice(f"from_pandas: {remark}")


def _spell(options: Mapping[str, Any]) -> str:
    renamed = {name.removesuffix("_column"): value for name, value in options.items()}
    return as_keywords({"weight": None} if renamed == {"weighted": False} else renamed)


def index_first(schema: Any) -> list[int]:
    """The order of a pandas frame's columns, which stores its index in Arrow's last ones."""
    stored = (schema.pandas_metadata or {}).get("index_columns", ())
    levels = [at for at, name in enumerate(schema.names) if name in stored]
    columns = [at for at in range(len(schema.names)) if at not in levels]
    names = [None if schema.names[at].startswith("__index_level_") else schema.names[at] for at in levels]
    return [levels[at] for at in _useful_levels(names, len(columns))] + columns


def _useful_levels(names: list[Any], columns: int) -> list[int]:
    """A level without a name numbers the rows, unless only the index can hold the two ends."""
    return [at for at, name in enumerate(names) if name is not None or columns < 2 <= len(names)]


def holds_numbers(arrow_type: Any) -> bool:
    return str(arrow_type).startswith(("int", "uint", "half", "float", "double", "decimal"))


def plain_type(cells: Any) -> Any:
    """An Arrow column as plain numbers or text."""
    import pyarrow as pa

    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_decimal(cells.type):
        return cells.cast("int64" if cells.type.scale == 0 else "float64")
    if "uuid" in str(cells.type) or cells.type == pa.binary(16):
        from uuid import UUID

        uuids = (UUID(bytes=cell) if isinstance(cell, bytes) else cell for cell in cells.to_pylist())
        return pa.array([cell and str(cell) for cell in uuids], pa.string())
    return cells
