"""Each rank copies its own range of a `.gsg` file. Their checksums add up to the file's."""

import mmap
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats import binary
from graphswitch.formats.options import Options
from graphswitch.formats.source import Source
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.kernels.memory import allocate
from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Merge
from graphswitch.kernels.topology import Csr
from graphswitch.partitioned.assembling import assemble, both_ways
from graphswitch.partitioned.shard import CHUNK, Shard, arcs_of, balanced_bounds, rows_between
from graphswitch.partitioned.team import Team


def read_binary(team: Team, source: Source, options: Options) -> tuple[Shard, WeightDoubts]:
    directed, weighted, merge = options.directed, options.weighted is not False, options.merge or Merge.MIN
    with team.together():
        assert source.path is not None
        header, shard = _own_range(source.path, source.name, team)
        found = csr.survey(shard.among_all_rows())
        if not found.well_formed:
            raise binary.damaged(
                source.name, "its edges are out of range or out of order, or a weight is NaN"
            )
        if team.size == 1 and not header.directed and not found.symmetric:
            raise binary.damaged(source.name, "it is undirected, but an edge differs from its reverse")
    if sum(team.gather(found.checksum)) % 2**64 != header.arc_checksum:
        raise binary.damaged(source.name, "its edges do not match their checksum")
    binary.check_options(source, shard.directed, header.merged_edges, options)
    merged = header.merged_edges
    rows = shard.rows if weighted else Csr(shard.rows.offsets, shard.rows.targets)
    if shard.directed and directed is False:
        arcs = (csr.Arcs(each.sources + shard.first, each.targets, each.weights) for each in arcs_of(rows))
        weights = None if rows.weights is None else rows.weights.dtype
        rows = assemble(team, both_ways(arcs), shard.bounds, weights, merge)
        merged += team.sum(len(shard.rows.targets)) - (team.sum(len(rows.targets)) + header.self_loops) // 2
    by_default = bool(merged) and options.merge is None and rows.weights is not None
    doubts = WeightDoubts(header.weight_doubt(source.name) if weighted else None, by_default)
    return Shard(team.rank, shard.bounds, rows, shard.directed and directed is not False, shard.ids), doubts


def _own_range(path: Path, name: str, team: Team) -> tuple[binary.Header, Shard]:
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    header, whole, stored_ids = binary.sections_of(content, name)

    def copied(array: NDArray[Any]) -> NDArray[Any]:
        """Pages of the file are let go at once, or the rank would hold its range twice."""
        copy = allocate(len(array), array.dtype)
        for start in range(0, len(array), CHUNK):
            copy[start : start + CHUNK] = array[start : start + CHUNK]
            content.madvise(mmap.MADV_DONTNEED)
        return copy

    bounds = balanced_bounds(whole.offsets, team.size, header.vertices)
    if (np.diff(bounds) < 0).any():
        raise binary.damaged(name, "its edges are out of order")
    first, end = bounds[team.rank : team.rank + 2].tolist()
    rows = rows_between(whole, first, end)
    rows = Csr(rows.offsets, copied(rows.targets), None if rows.weights is None else copied(rows.weights))
    ids = None
    if header.id_kind == binary.IdKind.JSON:
        ids = binary.decode_ids(stored_ids, header, name)[first:end].copy()
    elif header.id_kind == binary.IdKind.INT64:
        ids, checksum = copied(stored_ids.view("<i8")[first:end]).astype(np.int64, copy=False), 0
        for start in range(0, len(stored_ids) if team.rank == 0 else 0, CHUNK):
            checksum = zlib.crc32(copied(stored_ids[start : start + CHUNK]).data, checksum)
        if team.rank == 0 and checksum != header.id_crc:
            raise binary.damaged(name, "its ids do not match their checksum")
    return header, Shard(team.rank, bounds, rows, bool(header.directed), ids)
