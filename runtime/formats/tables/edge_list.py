"""One edge a line: SNAP, KONECT, `.edges`, CSV and TSV. Ids are labels, numbers or text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.names import unwrapped
from graphswitch.formats.options import Options
from graphswitch.formats.results import is_escaped
from graphswitch.formats.tables import ids as words
from graphswitch.formats.tables import konect
from graphswitch.formats.tables.columns import Table
from graphswitch.formats.tables.dialect import BLANKS, is_number
from graphswitch.formats.tables.file_table import FileTable
from graphswitch.formats.tables.first_rows import check_first_edge, check_heading, check_splitting
from graphswitch.formats.tables.heading import edge_opening
from graphswitch.formats.tables.layout import TAG, IdKind, Layout
from graphswitch.formats.tables.preamble import announced_edges, declared_direction, konect_header
from graphswitch.formats.tables.rows import Fault, RowError, read_table
from graphswitch.formats.text import Text
from graphswitch.graph.doubts import AmbiguousError, Meanings, explained
from graphswitch.graph.edges import Edges
from graphswitch.graph.ids import sort_labels
from graphswitch.graph.tables import exports, headings
from graphswitch.graph.tables.assembly import assemble
from graphswitch.graph.tables.roles import Roles, account
from graphswitch.graph.tables.table import Choices
from graphswitch.kernels.rows.csr import Arcs

_SUFFIXES = (".edges", ".edgelist", ".edge", ".el", ".wel", ".e", ".ncol", ".konect")


def read(text: Text, options: Options) -> Edges:
    table = TextTable(text, options)
    edges = assemble(table, *table.roles())
    return konect.completed(table, edges, table.konect) if table.konect else edges


class TextTable(FileTable):
    # Set if another stretch of the file has shown that the ids are text.
    has_words = False

    def __init__(self, text: Text, options: Options) -> None:
        self.opening, names = edge_opening(text, options)
        super().__init__(text.source, options, names)
        self.text, self.sample, self.konect = text, self.opening.rows, konect_header(text)
        if not self.sample:
            raise text.error("the file holds no edges." if text.sample else "the file is empty.")
        self.width = self._width()
        is_named = names and not headings.are_made_up(names[not names[0] :])
        self.has_row_numbers = names[:1] == [""] and not is_named
        self.names = names + [""] * (self.width - len(names)) if is_named else []
        self._export = exports.export_of(self.names) or exports.Export("", "")
        # Whether anything but its shape says that this is an edge list.
        self._is_declared = bool(
            options.format or self.konect or unwrapped(text.source.leaf).suffix in _SUFFIXES
        )
        if not names and not options.describes_columns:
            self.other_readings = {"each line is a vertex and its neighbours": {"format": "adjlist"}}
        check_splitting(text, self.opening, options, self._is_declared)
        self.opening.note_titles(text)

    def _width(self) -> int:
        """Below a heading, a further cell is more likely half of a name or of 0,5 than a column."""
        if not self.heading:  # The first row may end in empty cells.
            fields = len(self.opening.dialect.quotes(self.opening.lines[0].text))
            return max(len(self.sample[0]), min(fields, max(map(len, self.sample))))
        has_bare_number = all(len(row) == 3 and is_number(row[2]) for row in self.sample)
        return max(len(self.heading), 3 * has_bare_number)

    def roles(self) -> tuple[Roles, Choices]:
        choices = self.choices()._replace(ends_come_first=bool(self.options.format or self.konect))
        choices = konect.choices(self, choices, self.konect) if self.konect else choices
        return account(self, choices), choices

    def is_numeric(self, column: int) -> bool:
        """A word among numbers is damage, and is reported when the column is read."""
        cells = self.cells(column)
        if "".join(cells).isdecimal():
            return True
        cells = [cell for cell in cells if cell and cell not in words.MISSING_MARKS]
        return 2 * sum(map(is_number, cells)) >= len(cells) > 0

    def edges(self, source: int, target: int, weight: int | None) -> Edges:
        export, ends = self._export, [source, target]
        missing, as_text = self.options.missing + export.missing, self._are_declared_text(ends)
        vertices = exports.column(self.names, export.vertex)
        layout = self._layout(ends if vertices is None else [*ends, vertices], weight, missing)
        table, doubt = self._read(layout._replace(ids=IdKind.TEXT) if as_text or self.has_words else layout)
        columns, ids = table.take_labels()
        if missing:
            is_news = bool(self.options.missing) or any(missing)
            ids = words.without_marks(self.source, ids, columns, missing, is_news)
            ids = ids if as_text else words.as_numbers_if_all_are(ids, columns)
        if not export.verbatim:
            self._review(ids, columns, ends, as_text)
        elif as_text:
            ids = sort_labels(np.array([each[is_escaped(each) :] for each in ids], object), columns)
        arcs, direction = Arcs(columns[0], columns[1], table.take_values()), declared_direction(self.text)
        return Edges(arcs, len(ids), direction, ids, announced_edges(self.text), weight_doubt=doubt)

    def texts(self, columns: Sequence[int]) -> tuple[list[NDArray[np.int32]], NDArray[Any]]:
        """`edges` has judged the rows already."""
        layout = self._layout(columns, None, ("",))
        layout = layout._replace(allows_wider=True, tags_are_comments=layout.tags_are_comments is not False)
        return read_table(self.text, layout).take_labels()

    def _layout(self, ends: Sequence[int], weight: int | None, missing: tuple[str, ...]) -> Layout:
        opening, is_verbatim = self.opening, self._export.verbatim
        dialect = opening.dialect._replace(trims=not is_verbatim)
        if self.options.weighted is False:
            # Further cells cannot have shifted the ends, unless they come from names with spaces.
            is_stated = self._is_declared or self.options.names_ends
            allows_wider = is_stated or dialect.delimiter != BLANKS or all(map(self.is_numeric, ends))
        else:
            allows_wider = self.width > 2 and bool(self.konect or (self._is_declared and weight is None))
        return Layout(
            dialect if weight is None else dialect.with_decimal(self.cells(weight), self.options.decimal),
            opening.first_line,
            self.width,
            id_columns=tuple(ends),
            value_columns=() if weight is None else (weight,),
            ids=IdKind.TEXT if missing else IdKind.NUMBER,
            heading=opening.heading,
            tags_are_comments=False if is_verbatim else opening.tags_are_comments,
            allows_wider=allows_wider and not (self.names and self.options.weighted is not False),
            missing=missing,
        )

    def _are_declared_text(self, ends: list[int]) -> bool:
        """Quotes make ids text, unless the file quotes its numbers too."""
        if self._export.verbatim:
            return "text" in self.cells(exports.column(self.names, self._export.needs) or 0)
        if self.options.text_ids or '"' not in self.opening.lines[0].text:
            return self.options.text_ids
        quotes = [self.opening.dialect.quotes(line.text) for line in self.opening.lines]
        cells = [each for row in zip(self.sample, quotes, strict=True) for each in zip(*row, strict=False)]
        has_bare_numbers = self.source.is_typed or any(
            is_number(cell) > is_quoted for cell, is_quoted in cells
        )
        return has_bare_numbers and any(all(all(row[at : at + 1]) for row in quotes) for at in ends)

    def _read(self, layout: Layout) -> tuple[Table, str | None]:
        """The rows, and the doubt about their weights if one turns up."""
        doubt, may_be_ragged = None, self._is_declared and not self.names and not self.options.weighted
        while True:
            try:
                return read_table(self.text, layout), doubt
            except RowError as error:
                if (fault := error.fault) is Fault.OPEN_QUOTE:
                    raise
                message = self.source.at(
                    explained(error.cause, self.shown, self._meanings(fault, layout)), error.line
                )
            if fault is Fault.ID:
                layout = layout._replace(ids=IdKind.TEXT)
            elif fault is Fault.DECIMAL:
                doubt, layout = message, layout._replace(value_columns=())
            elif fault is Fault.WIDTH and may_be_ragged and layout.ids is IdKind.NUMBER:
                doubt, layout = message, layout._replace(value_columns=(), allows_wider=True)
            else:
                raise AmbiguousError(message)

    def _meanings(self, fault: Fault, layout: Layout) -> Meanings:
        if fault is Fault.TAG:
            return {"it is a comment": {"comments": True}, "it is an edge": {"comments": False}}
        if fault is Fault.DECIMAL:
            return {f"{mark!r} is the decimal mark": {"decimal": mark} for mark in ".,"}
        if fault is Fault.EMPTY_END:
            return {"rows with an empty end are to be left out": {"missing": [""]}, **self.other_readings}
        may_cut_names = layout.dialect.delimiter == BLANKS and layout.ids is IdKind.TEXT
        ends = dict(zip(("source_column", "target_column"), map(self.key, layout.id_columns), strict=False))
        return {
            "only the ends count": {**(ends if may_cut_names else {}), "weighted": False},
            **self.other_readings,
        }

    def _review(self, ids: NDArray[Any], columns: words.Ends, ends: list[int], as_text: bool) -> None:
        def is_text(word: str) -> bool:
            if word not in words.MISSING_MARKS:
                return as_text or bool(TAG.match(word))
            # In a sheet, NA is text because a person typed it.
            return not self.source.is_typed and words.is_always_quoted(self.text.blocks(), word)

        if self.options.heading is None and self.opening.heading:
            check_heading(self, ids, ends)
        elif self.options.heading is None and self.text.first_number == 1:
            check_first_edge(self.source, self.opening, ids, columns)
        if ids.dtype == object:
            words.review_words(self.text, ids, self.shown, self.options, is_text)
        else:
            words.review_numbers(self.source, ids, columns, self.shown)
