"""What the formats with a declared size have in common: limits, numbering, and counts that must add up."""

from collections.abc import Callable

from graphswitch.formats.tables.layout import IdKind, Layout
from graphswitch.formats.tables.rows import Fault, RowError, read_table
from graphswitch.formats.text import Text
from graphswitch.graph.arrays import check_vertex_count
from graphswitch.kernels.rows.csr import Arcs
from graphswitch.support.errors import InputError


def check_size(text: Text, vertices: int, line: int | None) -> None:
    try:
        check_vertex_count(vertices)
    except InputError as error:
        raise text.error(str(error), line) from None


def _read_whole(text: Text, layout: Layout, first: int) -> Arcs:
    return read_table(text, layout).take_indexed_arcs(first)


def read_indexed(
    text: Text,
    layout: Layout,
    shape: tuple[int, int],
    read: Callable[[Text, Layout, int], Arcs] = _read_whole,
) -> Arcs:
    """Arcs between vertices numbered from 1 or, if the file has a 0 and no n, from 0."""

    def numbered_from(first: int) -> Arcs:
        ranges = tuple(range(first, first + count) for count in shape)
        return read(text, layout._replace(ids=IdKind.INDEX, ranges=ranges), first)

    try:
        return numbered_from(1)
    except RowError as error:
        if error.fault is not Fault.ID or error.cell != "0":
            raise
        refusal = error.with_traceback(None)  # Which would hold on to the rows so far.
    try:
        arcs = numbered_from(0)
    except RowError as error:
        raise (refusal if error.fault is Fault.ID else error) from None
    text.note("there is a vertex 0 and none past the last, so the numbering starts at 0.", refusal.line)
    return arcs


def check_count(text: Text, line: int, promised: int, found: int, may_be_doubled: bool) -> None:
    """Too few entries is an error, unless the size line counts each undirected edge twice."""
    promise = f"the size line promises {promised:,} {'entry' if promised == 1 else 'entries'}"
    if found > promised:
        text.note(f"{promise}, but the file has {found:,}. All are read.", line)
    elif may_be_doubled and found and promised == 2 * found:
        text.note(f"{promise}, but the file has {found:,}. It counts each edge twice.", line)
    elif found < promised:
        raise text.error(f"{promise}, but the file ends after {found:,}. Was the download cut short?", line)
