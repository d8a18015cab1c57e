"""Each rank parses its own stretch of a text file, with the readers that one process uses.

All ranks look at the start of the file, so they agree on its layout. If a stretch raises a doubt that only
the whole file can settle, or ends inside a quoted cell, they leave the file to one rank.
"""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedReader, RawIOBase
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats import reading
from graphswitch.formats.detection import has_printed_attributes
from graphswitch.formats.matrices import matrix_market
from graphswitch.formats.matrices.indexed import read_indexed
from graphswitch.formats.options import Format, Options
from graphswitch.formats.source import Source
from graphswitch.formats.tables.edge_list import TextTable
from graphswitch.formats.tables.first_rows import counted_rows
from graphswitch.formats.tables.layout import Layout
from graphswitch.formats.tables.rows import Fault, read_table
from graphswitch.formats.text import BLOCK_BYTES, UNREAD, Text, count_lines
from graphswitch.graph.arrays import check_vertex_count
from graphswitch.graph.doubts import AmbiguousError, WeightDoubts
from graphswitch.graph.edges import Direction, Edges
from graphswitch.graph.tables.assembly import doubting_times, needs_only_its_rows, with_declarations
from graphswitch.graph.tables.roles import Roles, times_in
from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Arcs, Merge
from graphswitch.partitioned.assembling import assemble, both_ways, common_type, drained
from graphswitch.partitioned.shard import CHUNK, Shard, balanced_bounds, renumber
from graphswitch.partitioned.team import Team
from graphswitch.support.errors import FormatError

_DEGREE_BUCKETS = 1 << 16
_SAMPLED_LABELS = 64


def can_slice(text: Text, kind: Format, options: Options) -> bool:
    """Whether a line means the same without the lines around it."""
    if b"\0" in text.source.head or options.missing:
        return False
    if kind is Format.MATRIX_MARKET:
        is_plain = not matrix_market.is_skew(text) and options.merge is not Merge.SUM
        return is_plain and matrix_market.sized_table(text, options) is not None
    if kind is not Format.EDGE_LIST or has_printed_attributes(text):
        return False
    table = TextTable(text, options)
    if table.konect and (table.konect.structure == "bip" or table.konect.weights == "dynamic"):
        return False
    return needs_only_its_rows(table, *table.roles())


def read_text(team: Team, whole: Text, kind: Format, options: Options) -> tuple[Shard, WeightDoubts] | None:
    """None if one rank must read the whole file."""
    text, source = _own_stretch(team, whole), whole.source
    if (found := (_read_matrix if kind is Format.MATRIX_MARKET else _read_list)(team, text, options)) is None:
        return None
    edges, first_id = found
    _collect_notes(team, text, source)
    arcs, size, listed = edges.arcs, edges.num_vertices, team.sum(len(edges.arcs.sources))
    directed = edges.direction is Direction.ONE_WAY if options.directed is None else options.directed
    one_way, merge = directed and edges.direction is not Direction.BOTH_WAYS, options.merge or Merge.MIN

    bounds, weights = _bounds(team, arcs, size, one_way), common_type(team, arcs.weights)
    rows = assemble(team, drained(arcs) if one_way else both_ways(drained(arcs)), bounds, weights, merge)
    ids = None if edges.ids is None else team.move(edges.ids, first_id, bounds)
    shard = Shard(team.rank, bounds, rows, directed, ids)

    kept, loops = team.sum(len(rows.targets)), team.sum(csr.count_self_loops(shard.among_all_rows()))
    merged = listed - (kept if one_way else (kept + loops) // 2)
    reading.note_merged(source, merged, one_way, None if rows.weights is None else merge)
    if edges.announced_edges is not None:
        reading.compare_counts(source, edges.announced_edges, listed, kept, loops)
    by_default = merged > 0 and options.merge is None and rows.weights is not None
    return shard, WeightDoubts(edges.weight_doubt, by_default)


class _Stretch(RawIOBase):
    """A file that ends early."""

    def __init__(self, file: Any, end: int) -> None:
        self._file, self._end = file, end

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return int(self._file.readinto(memoryview(buffer)[: max(0, self._end - self._file.tell())]))


@contextmanager
def _opened(path: Path, start: int, end: int) -> Iterator[Any]:
    with path.open("rb", buffering=0) as file:
        file.seek(start)
        yield BufferedReader(_Stretch(file, end))


def _own_stretch(team: Team, whole: Text) -> Text:
    """Whole lines, numbered as in the file.

    Each rank may have a copy of its own, so it compares the start and the next rank's stretch with theirs.
    """
    with team.together():
        path = whole.source.path
        assert path is not None
        size = path.stat().st_size
        own, next_one = (
            [_line_start(path, size * each // team.size) for each in (rank, rank + 1)]
            for rank in (team.rank, (team.rank + 1) % team.size)
        )
        (lines, checksum), (_, next_checksum) = _survey(path, *own), _survey(path, *next_one)
        source = Source(whole.source.name, whole.source.leaf, partial(_opened, path, *own))
        source.head, top = whole.source.head, zlib.crc32(repr(whole.sample).encode())
    copies = team.gather(((size, top), checksum, next_checksum))
    for rank, (start, checksum, _) in enumerate(copies):
        if start != copies[0][0] or checksum != copies[rank - 1][2]:
            raise source.error("the ranks see different files under this name. Give each the same copy.")
    text = Text(source, whole.encoding, 1 + int(team.bounds(lines)[team.rank]))
    text.sample = whole.sample
    return text


def _survey(path: Path, start: int, end: int) -> tuple[int, int]:
    """The lines in a stretch, and its checksum."""
    lines = checksum = 0
    with _opened(path, start, end) as stretch:
        for block in iter(partial(stretch.read, BLOCK_BYTES), b""):
            lines, checksum = lines + count_lines(block), zlib.crc32(block, checksum)
    return lines, checksum


def _line_start(path: Path, at: int) -> int:
    """Of the first line that begins at or after a byte."""
    with path.open("rb") as file:
        file.seek(max(at - 1, 0))
        while at and (rest := file.readline(BLOCK_BYTES)) and not rest.endswith(b"\n"):
            pass
        return file.tell()


def _read_matrix(team: Team, text: Text, options: Options) -> tuple[Edges, int]:
    table = matrix_market.sized_table(text, options)
    assert table is not None
    arcs = read_indexed(text, table.layout, table.shape, partial(_read_entries, team, table.promised))
    table.check_count(text, team.sum(len(arcs.sources)))
    arcs.targets += table.vertices - table.shape[1]
    return Edges(arcs, table.vertices, table.direction, weight_doubt=table.weight_doubt), 0


def _read_entries(team: Team, promised: int, text: Text, layout: Layout, first: int) -> Arcs:
    """Text after the last entry is no fault. Whether a line lies there depends on the ranks before."""
    arcs = None
    with team.together(), suppress(FormatError):
        arcs = read_table(text, layout).take_indexed_arcs(first)
    counts = team.gather(None if arcs is None else len(arcs.sources))
    faulty = counts.index(None) if None in counts else team.size
    with team.together():
        if team.rank == faulty:
            left = promised - sum(filter(None, counts[:faulty]))
            arcs = read_table(text, layout._replace(promised_rows=left)).take_indexed_arcs(first)
    if team.rank > faulty:
        return Arcs(np.zeros(0, np.int32), np.zeros(0, np.int32))
    assert arcs is not None
    return arcs


def _read_list(team: Team, text: Text, options: Options) -> tuple[Edges, int] | None:
    """The edges by position, and a run of the sorted ids with the position of its first."""
    with team.together():
        table = TextTable(text, options)
        roles, _ = table.roles()
    if (edges := _own_rows(team, table, roles)) is None:
        return None
    if team.sum(_has_words(edges)) not in (0, team.size):  # One word anywhere in the file makes all ids text.
        table.has_words = True
        if (edges := _own_rows(team, table, roles, edges if _has_words(edges) else None)) is None:
            return None
    may_open_with_counts = team.sum(len(edges.arcs.sources)) - 1 == counted_rows(table.opening)
    if may_open_with_counts or team.sum(bool(edges.weight_doubt)):
        return None
    if roles.weight_is_unnamed and (weights := edges.arcs.weights) is not None:
        kinds = {kind for rows, kind in team.gather((len(weights), times_in(weights))) if rows}
        if len(kinds) == 1 and (kind := kinds.pop()):
            roles, edges.arcs.weights = doubting_times(table, roles, kind), None
    assert edges.ids is not None
    is_text = team.sum(_has_words(edges))
    positions, ids, bounds = _number(team, edges.ids.astype(object) if is_text else edges.ids)
    renumber(edges.arcs.sources, positions)
    renumber(edges.arcs.targets, positions)
    edges = with_declarations(edges, roles)._replace(ids=ids, num_vertices=int(bounds[-1]))
    return edges, int(bounds[team.rank])


def _has_words(edges: Edges) -> bool:
    return edges.ids is not None and edges.ids.dtype == object


def _own_rows(team: Team, table: TextTable, roles: Roles, edges: Edges | None = None) -> Edges | None:
    """A stretch that begins inside a quoted cell may raise any error, but the one before it ends there."""
    failure, needs_whole = None, False
    with team.together():
        try:
            edges = edges or table.edges(*roles[:3])
            needs_whole = edges.ids is not None and _has_words(edges) and UNREAD in "".join(edges.ids)
        except FormatError as error:
            failure = error
            needs_whole = (
                isinstance(error, AmbiguousError) or getattr(error, "fault", None) is Fault.OPEN_QUOTE
            )
    if team.sum(needs_whole):
        return None
    with team.together():
        if failure:
            raise failure
    return edges


def _number(team: Team, labels: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[Any], NDArray[np.int64]]:
    """A sample sort of every rank's ascending labels. Returns their positions among all labels, this
    rank's run of all labels, and the bounds of the runs."""
    sample = np.sort(np.concatenate(team.gather(labels[:: len(labels) // _SAMPLED_LABELS + 1])))
    splitters = sample[np.arange(1, team.size) * len(sample) // team.size]
    received, senders = team.deal(labels, np.array([0, *np.searchsorted(labels, splitters), len(labels)]))
    run, places = np.unique(received, return_inverse=True)
    bounds = team.bounds(len(run))
    check_vertex_count(int(bounds[-1]))
    return team.deal((places + bounds[team.rank]).astype(np.int32), senders)[0], run, bounds


def _bounds(team: Team, arcs: Arcs, size: int, one_way: bool) -> NDArray[np.int64]:
    step = size // _DEGREE_BUCKETS + 1
    counts = np.zeros(size // step + 1, np.int64)
    for ends in (arcs.sources,) if one_way else (arcs.sources, arcs.targets):
        for start in range(0, len(ends), CHUNK):
            counts += np.bincount(ends[start : start + CHUNK] // step, minlength=len(counts))
    return balanced_bounds(
        np.concatenate([[0], np.cumsum(team.sums(counts, np.int64))]), team.size, size, step
    )


def _collect_notes(team: Team, text: Text, source: Source) -> None:
    """Rank 0 speaks for the file, and the others only of their own lines, if the kind of note is new."""

    def is_about_own_line(note: str) -> bool:
        line = re.match(r", line (\d+):", note.removeprefix(source.name))
        return line is not None and int(line[1]) >= text.first_number

    def kind(note: str) -> str:
        return re.sub(r"'.*'|\d+", "", note)

    for notes in team.gather(
        [note for note in text.source.notes if not team.rank or is_about_own_line(note)]
    ):
        known = set(map(kind, source.notes))
        source.notes += [note for note in notes if kind(note) not in known]
