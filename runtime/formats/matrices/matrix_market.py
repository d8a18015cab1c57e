"""Matrix Market, with the damaged headers that Network Repository serves, and any file read with -H."""

from typing import NamedTuple

import numpy as np

from graphswitch.formats.matrices.indexed import check_count, check_size, read_indexed
from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import Dialect, counts, delimiter_of
from graphswitch.formats.tables.layout import Layout
from graphswitch.formats.tables.preamble import banner, could_be_size_line
from graphswitch.formats.tables.rows import read_table
from graphswitch.formats.text import Line, Text, quoted
from graphswitch.graph.arrays import MOST_VERTICES
from graphswitch.graph.doubts import UNWEIGHTED, explained
from graphswitch.graph.edges import Direction, Edges, mirror
from graphswitch.kernels.rows.csr import Arcs, narrowed

_VALUES_PER_FIELD = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_SYMMETRIES = {
    "general": Direction.ONE_WAY,
    "unsymmetric": Direction.ONE_WAY,
    "asymmetric": Direction.ONE_WAY,
    "symmetric": Direction.BOTH_WAYS,
    "hermitian": Direction.BOTH_WAYS,
    "skew-symmetric": Direction.BOTH_WAYS,
}


class _Banner(NamedTuple):
    dense: bool = False
    # How many numbers follow the two indices, if the file says.
    values: int | None = None
    direction: Direction = Direction.UNSTATED
    is_skew: bool = False


class _Size(NamedTuple):
    line: int
    first_entry_line: int
    numbers: list[int]


class SizedTable(NamedTuple):
    """What the head of a sparse matrix says of the entries below it."""

    layout: Layout
    shape: tuple[int, int]
    vertices: int
    promised: int
    direction: Direction
    size_line: int
    weight_doubt: str | None

    def check_count(self, text: Text, found: int) -> None:
        check_count(text, self.size_line, self.promised, found, self.direction is not Direction.ONE_WAY)


def read(text: Text, options: Options) -> Edges:
    declared = _read_banner(text)
    edges = (_read_dense if declared.dense else _read_sparse)(text, declared, options)
    if declared.is_skew and declared.values == 1 and (weights := edges.arcs.weights) is not None:
        # Entry (i, j) implies (j, i) with the opposite sign. A complex number's magnitude has none.
        mirror(edges.arcs, np.ones(len(weights), bool), -weights.astype(np.float64))
        return edges._replace(direction=Direction.ONE_WAY)
    return edges


def _read_sparse(text: Text, declared: _Banner, options: Options) -> Edges:
    if (table := sized_table(text, options)) is None:
        size = _find_size(text, options)
        if options.bipartite:
            raise text.error("--bipartite needs a size line that counts the rows and the columns.", size.line)
        layout, doubt = _layout(text, size, declared, options)
        return _read_unsized(text, layout, size, declared.direction)._replace(weight_doubt=doubt)
    arcs = read_indexed(text, table.layout._replace(promised_rows=table.promised), table.shape)
    table.check_count(text, len(arcs.sources))
    arcs.targets += table.vertices - table.shape[1]
    return Edges(arcs, table.vertices, declared.direction, weight_doubt=table.weight_doubt)


def sized_table(text: Text, options: Options) -> SizedTable | None:
    """None for an array, and where the size line is incomplete."""
    declared = _read_banner(text)
    if declared.dense or len((size := _find_size(text, options)).numbers) != 3:
        return None
    layout, doubt = _layout(text, size, declared, options)
    rows, columns, promised = size.numbers
    vertices = _vertex_count(text, (rows, columns), declared.direction, options, size.line)
    return SizedTable(layout, (rows, columns), vertices, promised, declared.direction, size.line, doubt)


def is_skew(text: Text) -> bool:
    return _read_banner(text).is_skew


def _read_banner(text: Text) -> _Banner:
    if (line := banner(text)) is None:
        return _Banner()
    words = line.text.lower().replace(",", " ").lstrip("%# \t").split()[1:]
    for word in words[:4]:
        if word not in ("matrix", "coordinate", "array", *_VALUES_PER_FIELD, *_SYMMETRIES):
            raise text.error(f"the banner has the unknown word {quoted(word)}.", line.number)
    values = next((_VALUES_PER_FIELD[word] for word in words if word in _VALUES_PER_FIELD), None)
    direction = next((_SYMMETRIES[word] for word in words if word in _SYMMETRIES), Direction.ONE_WAY)
    return _Banner("array" in words, values, direction, "skew-symmetric" in words)


def _rows_below_banner(text: Text) -> list[Line]:
    line = banner(text)
    return [row for row in text.rows if line is None or row.number > line.number]


def _find_size(text: Text, options: Options) -> _Size:
    rows = _rows_below_banner(text)
    first = counts(rows[0].text.split("%")[0]) if rows else []
    commented = next((line for line in reversed(text.preamble) if len(counts(line.text)) == 3), None)
    if commented and not options.with_header and _is_the_size_line(commented, rows, first):
        text.note("the size line is commented out. Using it all the same.", commented.number)
        return _Size(
            commented.number, rows[0].number if rows else commented.number + 1, counts(commented.text)
        )
    if not rows:
        raise text.error("the file ends before its size line.", text.sample[-1].number if text.sample else 1)
    number = rows[0].number
    if len(first) == 3 or (len(first) == 1 and not options.with_header):
        return _Size(number, number + 1, first)
    pairs_only = len(rows) > 1 and all(len(counts(row.text)) == 2 for row in rows[:2])
    if pairs_only and not options.with_header:
        return _Size(number, number, [])
    raise text.error(
        f"expected the size line, 'rows columns entries', not {quoted(rows[0].text.strip())}.", number
    )


def _is_the_size_line(comment: Line, rows: list[Line], first: list[int]) -> bool:
    """A size line in plain sight wins, but the first entry of an integer matrix can pass for one."""
    if len(first) != 3:
        return True
    if could_be_size_line(rows) and (first[2] == len(rows) - 1 or first[2] >= counts(comment.text)[2]):
        return False
    return could_be_size_line([comment, *rows])


def _layout(text: Text, size: _Size, declared: _Banner, options: Options) -> tuple[Layout, str | None]:
    """Where the entries are, and the doubt if they have columns that the banner does not account for."""
    entries = [row.text for row in text.rows if row.number >= size.first_entry_line]
    dialect = Dialect(options.delimiter or delimiter_of(entries[:40]))
    table = [cells for line in entries if (cells := dialect.split(line)) and cells[0][:1].isdigit()]
    width = max(2, len(table[0])) if table else 2 + (declared.values or 0)
    values, doubt = min(width - 2, 1) if declared.values is None else declared.values, None
    if values and table and all(len(cells) == 2 for cells in table) and options.weighted is not False:
        text.note("the banner promises values, but the entries have none.", size.first_entry_line)
        values = 0
    elif options.weighted is not None:
        values = max(values, min(width - 2, 1)) if options.weighted else 0
    elif width > 2 + values and not declared.values:
        meanings = {"column 3 is the weight": {"weighted": True}, **UNWEIGHTED}
        cause = "nothing says what the entries' further columns are."
        values, doubt = 0, text.source.at(explained(cause, table, meanings), None)
    if (values and any("," in cell for cells in table for cell in cells[2:3])) or options.decimal:
        dialect = dialect.with_decimal((cell for cells in table for cell in cells[2:]), options.decimal)
    layout = Layout(dialect, size.first_entry_line, max(width, 2 + values), value_columns=(2, 3)[:values])
    return layout._replace(allows_wider=width > 2 or options.weighted is False), doubt


def _vertex_count(
    text: Text, shape: tuple[int, int], direction: Direction, options: Options, line: int
) -> int:
    """A rectangular matrix is a bipartite graph: rows first, then columns."""
    (rows, columns), has_sides = shape, options.bipartite or shape[0] != shape[1]
    if has_sides and (direction is Direction.BOTH_WAYS or options.bipartite is False):
        cause = (
            f"a symmetric matrix must be square, and has no two sides, but this is {rows:,} by {columns:,}."
        )
        raise text.error(
            cause if options.bipartite is not False else "a rectangular matrix has two sides.", line
        )
    check_size(text, vertices := rows + columns if has_sides else rows, line)
    return vertices


def _read_unsized(text: Text, layout: Layout, size: _Size, direction: Direction) -> Edges:
    """The size line is missing, or is one number that may count the vertices or the entries."""
    arcs = read_indexed(text, layout, (MOST_VERTICES, MOST_VERTICES))
    vertices = 1 + int(max(arcs.sources.max(initial=-1), arcs.targets.max(initial=-1)))
    if size.numbers and size.numbers[0] != len(arcs.sources):
        vertices = max(vertices, size.numbers[0])
    check_size(text, vertices, size.line)
    fault = "holds only one number" if size.numbers else "is missing"
    text.note(
        f"the size line {fault}. Reading {vertices:,} vertices and {len(arcs.sources):,} entries.", size.line
    )
    return Edges(arcs, vertices, direction)


def _read_dense(text: Text, declared: _Banner, options: Options) -> Edges:
    """An array lists every value, column by column, so here a zero is no edge."""
    lines = _rows_below_banner(text)
    if not lines or len(shape := counts(lines[0].text)) != 2:
        raise text.error("expected an array's size line, 'rows columns'.", (lines or text.sample)[0].number)
    (rows, columns), line = shape, lines[0].number
    vertices = _vertex_count(text, (rows, columns), declared.direction, options, line)
    diagonal = int(declared.is_skew)
    full = declared.direction is Direction.ONE_WAY
    promised = rows * columns if full else rows * (rows + 1 - 2 * diagonal) // 2
    width = declared.values or 1
    layout = Layout(
        Dialect(decimal=options.decimal or "."), line + 1, width, (), (0, 1)[:width], value_name="value"
    )
    values = read_table(text, layout).take_values()
    assert values is not None
    if len(values) != promised:
        raise text.error(
            f"the size line promises {promised:,} values, but the file has {len(values):,}.", line
        )
    places = np.flatnonzero(values)
    if full:
        targets, sources = np.divmod(places, max(rows, 1))
    else:
        targets, sources = (ends[places] for ends in np.triu_indices(rows, diagonal))
    arcs = Arcs(
        sources.astype(np.int32), (targets + vertices - columns).astype(np.int32), narrowed(values[places])
    )
    return Edges(arcs, vertices, declared.direction)
