"""A Parquet table with one edge a row, in one file or in parts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, parquet

from graphswitch.formats.options import Options
from graphswitch.formats.source import Source
from graphswitch.formats.tables import ids as words
from graphswitch.formats.tables.columns import Table
from graphswitch.formats.tables.file_table import FileTable
from graphswitch.formats.text import Text
from graphswitch.graph.edges import Edges
from graphswitch.graph.encoding import to_numpy
from graphswitch.graph.tables.assembly import assemble
from graphswitch.graph.tables.frames import holds_numbers, index_first, plain_type
from graphswitch.graph.tables.headings import are_made_up
from graphswitch.graph.tables.roles import account
from graphswitch.graph.tables.table import SAMPLE_ROWS
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.float_ids import check_exact
from graphswitch.kernels.rows.csr import Arcs
from graphswitch.support.errors import FormatError, InputError

_BATCH_ROWS, _BATCH_BYTES = 1 << 18, 32 << 20


def read(text: Text, options: Options) -> Edges:
    table = _ParquetTable(text.source, options)
    choices = table.choices()
    return assemble(table, account(table, choices), choices)


def _opened(part: Source) -> Any:
    return pa.OSFile(str(part.path)) if part.path else pa.BufferReader(part.content())


@contextmanager
def _blaming(part: Source) -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except InputError as error:
        raise part.error(str(error)) from None
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise part.error(f"cannot read the Parquet table ({str(error).strip().splitlines()[0]}).") from None


class _ParquetTable(FileTable):
    def __init__(self, source: Source, options: Options) -> None:
        self._parts = source.parts or [source]
        with _blaming(self._parts[0]), _opened(self._parts[0]) as stream:
            schema = parquet.read_schema(stream)
            fields = [schema.field(at) for at in index_first(schema) if not schema.field(at).type.num_fields]
            super().__init__(source, options, [field.name for field in fields])
            self._types = [getattr(field.type, "value_type", field.type) for field in fields]
            self.names, self.width = [] if are_made_up(self.heading) else self.heading, len(fields)
            top = next(self._batches(range(self.width), SAMPLE_ROWS, _shown), [])
        self.sample = list(map(list, zip(*top, strict=True)))

    def is_numeric(self, column: int) -> bool:
        return holds_numbers(self._types[column])

    def edges(self, source: int, target: int, weight: int | None) -> Edges:
        options, used = self.options, [source, target] if weight is None else [source, target, weight]
        if weight is not None and not self.is_numeric(weight):
            raise self.source.error(f"{self.title(weight)} holds no numbers. Pass -i to ignore it.")
        # In a table that we wrote, a row without a target is a vertex without edges.
        is_ours = self.heading[:2] == ["source", "target"] and "id_type" in self.heading
        is_news = bool(options.missing)
        options = options._replace(missing=(*options.missing, "")) if is_ours else options
        is_text = options.text_ids or not (self.is_numeric(source) and (is_ours or self.is_numeric(target)))
        table, as_ids = (
            Table(2, weight is not None),
            _as_text if is_text or options.missing else _whole_numbers,
        )
        for columns in self._batches(used, _BATCH_ROWS, plain_type):
            with _blaming(self.source):
                if "" in options.missing:  # A row that is left out needs no weight.
                    columns[:2] = map(_as_text, columns[:2])
                    is_gap = compute.or_(*(compute.equal(cells, "") for cells in columns[:2]))
                    columns[2:] = [compute.if_else(is_gap, 0, cells) for cells in columns[2:]]
                for at, cells in zip(used, columns, strict=True):
                    self._check_filled(at, cells, table.count)
                weights = [
                    to_numpy(cells.cast(pa.float64(), safe=False), np.float64) for cells in columns[2:]
                ]
                table.append(list(map(as_ids, columns[:2])), weights)
        ends, ids = table.take_labels()
        if options.missing:
            ids = words.without_marks(self.source, ids, ends, options.missing, is_news)
            ids = ids if is_text else words.as_numbers_if_all_are(ids, ends)
        elif ids.dtype == object and words.has(ids, ""):
            raise self.refusal("a vertex id is empty.", {"rows with it are to be left out": self.if_empty})
        return Edges(Arcs(ends[0], ends[1], table.take_values()), len(ids), ids=ids)

    def texts(self, columns: Sequence[int]) -> tuple[list[NDArray[np.int32]], NDArray[Any]]:
        table = Table(len(columns), False)
        for batch in self._batches(columns, _BATCH_ROWS, _as_text):
            table.append(batch, [])
        return table.take_labels()

    def _check_filled(self, at: int, cells: Any, rows_before: int) -> None:
        may_have_gaps = cells.null_count or pa.types.is_floating(cells.type)
        if (
            may_have_gaps
            and (row := compute.index(compute.is_null(cells, nan_is_null=True), True).as_py()) >= 0
        ):
            way_out = "Pass --missing='' to leave out rows with an empty end, or -i to ignore weights."
            raise InputError(
                f"row {rows_before + row + 1}: {self.heading[at]!r} is missing or NaN. {way_out}"
            )

    def _batches(
        self, columns: Sequence[int], most_rows: int, convert: Callable[[Any], Any]
    ) -> Iterator[list[Any]]:
        """Parquet stores a run of equal values once, so the limit on unpacking counts what they become."""
        names = [self.heading[at] for at in columns]
        for part in self._parts:
            with _blaming(part), _opened(part) as stream:
                file, size = parquet.ParquetFile(stream, pre_buffer=False), 0
                if absent := set(names) - set(file.schema_arrow.names):
                    raise part.error(f"this part has no column {min(absent)!r}, unlike the first.")
                part.check_size(8 * min(len(names), 3) * file.metadata.num_rows)
                for group in range(file.num_row_groups):
                    rows = _BATCH_BYTES // _longest_value(part, stream, file.metadata, group, names) + 1
                    in_threads = usable_cores() >= len(names)  # Arrow gives each column one.
                    for batch in file.iter_batches(min(rows, most_rows), [group], names, in_threads):
                        batch.validate(full=True)
                        cells = [convert(batch[name]) for name in names]
                        part.check_size(size := size + sum(getattr(each, "nbytes", 0) for each in cells))
                        yield cells


def _longest_value(part: Source, stream: Any, metadata: Any, group: int, names: list[str]) -> int:
    """A bound on the text that one row can become, which keeps a batch small whatever the file holds."""
    longest, chunks = 1, map(metadata.row_group(group).column, range(metadata.num_columns))
    for chunk in (each for each in chunks if each.path_in_schema in names):
        part.check_size(chunk.total_uncompressed_size)
        if chunk.physical_type == "BYTE_ARRAY" and "DELTA_BYTE_ARRAY" in chunk.encodings:
            longest += min(chunk.total_uncompressed_size, _BATCH_BYTES >> 8)
        elif chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
            name = [chunk.path_in_schema]
            file = parquet.ParquetFile(stream, metadata=metadata, read_dictionary=name, pre_buffer=False)
            for first in file.iter_batches(1, [group], name, use_threads=False):
                if pa.types.is_dictionary(first[0].type):
                    longest += compute.max(compute.binary_length(first[0].dictionary)).as_py() or 0
                break
    return longest


def _shown(cells: Any) -> list[str]:
    """Dates are left to Arrow, since Python's own would need pandas for nanoseconds."""
    cells = cells.cast(pa.string()) if pa.types.is_temporal(cells.type) else cells
    return ["" if cell is None else str(cell)[:100] for cell in cells.to_pylist()]


def _as_text(cells: Any) -> Any:
    if pa.types.is_floating(cells.type):
        cells = compute.if_else(compute.is_nan(cells), None, cells)
    cells = cells.cast(pa.large_string())
    return cells.fill_null("") if cells.null_count else cells


def _whole_numbers(cells: Any) -> Any:
    if pa.types.is_floating(cells.type):
        check_exact(to_numpy(cells, f"float{cells.type.bit_width}"), "a column of ends")
    try:
        return to_numpy(cells.cast(pa.int64()), np.int64)
    except pa.ArrowInvalid as error:
        raise InputError(f"an id is not a 64-bit whole number ({error}). Pass --text-ids.") from None
