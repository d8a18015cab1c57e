"""DIMACS: `p sp` with `a` lines (.gr), `p edge` with `e` lines (.clq, .col), and PACE's bare pairs."""

from contextlib import closing

from graphswitch.formats.matrices.indexed import check_count, check_size, read_indexed
from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import Dialect, counts
from graphswitch.formats.tables.layout import Layout
from graphswitch.formats.text import COMMENT_MARKS, Line, Text, quoted
from graphswitch.graph.edges import Direction, Edges

_COMMENTS = ("c", *COMMENT_MARKS)
# Vertex weights, coordinates and generator parameters.
_DESCRIPTORS = ("n ", "n\t", "v ", "d ", "x ")


def read(text: Text, options: Options) -> Edges:
    problem, first_edge = _opening(text)
    words = problem.text.split()
    if words[0] != "p" or len(size := counts(" ".join(words[-2:]))) != 2:
        cause = f"expected a line such as 'p sp VERTICES EDGES', not {quoted(problem.text.strip())}."
        raise text.error(cause, problem.number)
    if words[1] in ("cnf", "wcnf"):
        raise text.error("this is a Boolean formula, not a graph.", problem.number)
    vertices, promised = size
    check_size(text, vertices, problem.number)
    cells = first_edge.text.split() if first_edge else []
    tag = cells.pop(0) if cells and cells[0] in ("a", "e") else ""
    width = max(len(cells), 2)
    weighted = (width > 2 or words[1] == "sp") and options.weighted is not False
    # A minimum-cost flow problem lists an arc's lower bound, capacity and cost.
    weight_column = 4 if words[1] == "min" and width == 5 else 2
    layout = Layout(
        Dialect(decimal=options.decimal or "."),
        problem.number + 1,
        max(width, 2 + weighted),
        value_columns=(weight_column,) if weighted else (),
        comments=_COMMENTS + _DESCRIPTORS,
        tag=tag,
        allows_wider=options.weighted is False,
    )
    arcs = read_indexed(text, layout, (vertices, vertices))
    check_count(text, problem.number, promised, len(arcs.sources), may_be_doubled=tag != "a")
    return Edges(arcs, vertices, Direction.ONE_WAY if tag == "a" else Direction.BOTH_WAYS)


def _opening(text: Text) -> tuple[Line, Line | None]:
    """The problem line and the first edge."""
    with closing(text.lines()) as lines:
        content = (line for line in lines if not line.text.lstrip().startswith(_COMMENTS + _DESCRIPTORS))
        if (problem := next(content, None)) is None:
            raise text.error("the file has no line such as 'p sp VERTICES EDGES'.")
        return problem, next(content, None)
