"""The `.gsg` form: a header, then the arrays just as kernels use them, so that opening is one `mmap`.

Opening checks only the header. The arrays are checked, in one native pass, before their first use.
docs/formats.md gives the layout.
"""

import mmap
import os
import struct
import zlib
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.source import Source
from graphswitch.graph import Graph
from graphswitch.graph.arrays import MOST_VERTICES
from graphswitch.graph.ids import as_labels
from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Merge
from graphswitch.kernels.topology import WEIGHT_TYPES, Csr, Topology
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.files import replacing

SUFFIX = ".gsg"
MAGIC = b"\x89GSG\r\n\x1a\n"
VERSION = 2
# In place of the weights' type. Only this needs version 2, so other graphs still open in older releases.
_IN_DOUBT = 255
_HEADER = struct.Struct("<8sI4B6QI")
_HEADER_CRC = struct.Struct("<I")
_ALIGNMENT = 128


class IdKind(IntEnum):
    POSITIONS = 0
    INT64 = 1
    JSON = 2


class Header(NamedTuple):
    magic: bytes
    version: int
    directed: int
    offset_bytes: int
    weight_type: int
    id_kind: int
    vertices: int
    arcs: int
    self_loops: int
    merged_edges: int
    id_bytes: int
    arc_checksum: int
    id_crc: int

    @property
    def weights(self) -> np.dtype[Any] | None:
        return None if self.weight_type in (0, _IN_DOUBT) else WEIGHT_TYPES[self.weight_type - 1]

    def weight_doubt(self, name: str) -> str | None:
        if self.weight_type != _IN_DOUBT:
            return None
        return (
            f"{name}: the weights were in doubt when the graph was stored. Convert the original file with "
            "--weight-column, or pass -i (weighted=False) to count every edge as 1."
        )


def write(graph: Graph, path: str | os.PathLike[str]) -> None:
    """Store `graph`. The file appears whole or not at all."""
    rows = graph.topology.host().outgoing
    id_kind, ids = _encode_ids(graph)
    weight_type = 0 if rows.weights is None else 1 + WEIGHT_TYPES.index(rows.weights.dtype)
    header = Header(
        MAGIC,
        2 if graph.weight_doubt else 1,
        directed=graph.directed,
        offset_bytes=rows.offsets.itemsize,
        weight_type=_IN_DOUBT if graph.weight_doubt else weight_type,
        id_kind=id_kind,
        vertices=graph.num_vertices,
        arcs=len(rows.targets),
        self_loops=graph.self_loops,
        # The header has no room for the rule, and a reader takes the count to mean that the least was kept.
        merged_edges=max(graph.merged_edges, graph.doubts.least_by_default) if graph.merge == "min" else 0,
        id_bytes=len(ids),
        arc_checksum=csr.survey(rows).checksum,
        id_crc=zlib.crc32(ids),
    )
    with replacing(path) as partial_path, partial_path.open("wb") as file:
        packed = _HEADER.pack(*header)
        written = file.write(packed + _HEADER_CRC.pack(zlib.crc32(packed)))
        for array in (rows.offsets, rows.targets, rows.weights, np.frombuffer(ids, np.uint8)):
            written += file.write(bytes(-written % _ALIGNMENT))
            if array is not None:
                written += file.write(array.astype(array.dtype.newbyteorder("<"), copy=False).data)


def load(path: str | os.PathLike[str]) -> Graph:
    """Map a stored graph."""
    with Path(path).open("rb") as file:
        empty = not os.fstat(file.fileno()).st_size
        return from_buffer(b"" if empty else mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), str(path))


def read(source: Source, options: Options) -> Graph:
    """A stored graph, as the options of `formats.read` ask for it."""
    graph = load(source.path) if source.path else from_buffer(source.content(), source.name)
    check_options(source, graph.directed, graph.merged_edges, options)
    graph = graph.without_weights() if options.weighted is False else graph
    if options.merge in (Merge.SUM, Merge.MAX):
        graph.doubts.check()
    if options.directed is not False or not graph.directed:
        graph._doubts = graph.doubts._replace(least_by_default=False) if options.merge else graph.doubts
        return graph
    rows = csr.symmetrise(graph.topology.outgoing, options.merge or Merge.MIN)
    merged = graph.merged_edges + graph.num_edges - (len(rows.targets) + graph.self_loops) // 2
    return Graph.from_topology(
        Topology(rows, False),
        graph._ids,
        merged_edges=merged,
        merge=options.merge,
        weight_doubt=graph.weight_doubt,
    )


def check_options(source: Source, directed: bool, merged_edges: int, options: Options) -> None:
    """Refuse to restore what was lost when the graph was stored."""
    if options.directed and not directed:
        raise source.error(
            "it was stored undirected, so -d (directed=True) cannot hold. Convert the original with -d."
        )
    if options.merge in (Merge.SUM, Merge.MAX) and merged_edges:
        raise source.error(
            "its repeated edges were merged when it was converted. Convert the original with --merge instead."
        )


def load_resident(path: str | os.PathLike[str]) -> Graph:
    """A stored graph, copied into the kind of memory that a parsed one gets, so that timings compare."""
    graph = load(path)
    return graph._with_topology(Topology(csr.resident(graph.topology.outgoing), graph.directed))


def sections_of(content: bytes | mmap.mmap, name: str) -> tuple[Header, Csr, NDArray[np.uint8]]:
    """The header, and views of the rows and of the stored ids, which are not checked yet."""
    header = _read_header(content, name)
    sections: tuple[tuple[np.dtype[Any], int], ...] = (
        (np.dtype(f"i{header.offset_bytes}"), header.vertices + 1),
        (np.dtype(np.int32), header.arcs),
        (np.dtype(np.uint8), 0) if header.weights is None else (header.weights, header.arcs),
        (np.dtype(np.uint8), header.id_bytes),
    )
    starts, end = [], _HEADER.size + _HEADER_CRC.size
    for dtype, count in sections:
        starts.append(end + -end % _ALIGNMENT)
        end = starts[-1] + count * dtype.itemsize
    if end != len(content):
        raise damaged(name, f"its header promises {end:,} bytes, but it has {len(content):,}")
    offsets, targets, weights, ids = (
        np.frombuffer(content, dtype.newbyteorder("<"), count, start).astype(dtype, copy=False).view(dtype)
        for (dtype, count), start in zip(sections, starts, strict=True)
    )
    return header, Csr(offsets, targets, None if header.weights is None else weights), ids


def from_buffer(content: bytes | mmap.mmap, name: str) -> Graph:
    header, rows, ids = sections_of(content, name)
    return Graph.from_topology(
        Topology(rows, bool(header.directed)),
        None if header.id_kind == IdKind.POSITIONS else partial(decode_ids, ids, header, name),
        merged_edges=header.merged_edges,
        weight_doubt=header.weight_doubt(name),
        self_loops=header.self_loops,
        check=partial(_check_rows, rows, header, name),
    )


def _read_header(content: bytes | mmap.mmap, name: str) -> Header:
    if content[: len(MAGIC)] != MAGIC:
        raise FormatError(f"{name}: this is not a binary graph. `graphswitch convert` writes one.")
    if len(content) < _HEADER.size + _HEADER_CRC.size:
        raise damaged(name, "it ends inside its header")
    header = Header(*_HEADER.unpack_from(content))
    if header.version > VERSION:
        raise FormatError(
            f"{name}: this binary graph has version {header.version}, and this release reads up to "
            f"version {VERSION}. Upgrade graphswitch, or convert the original file again."
        )
    if (zlib.crc32(content[: _HEADER.size]),) != _HEADER_CRC.unpack_from(content, _HEADER.size):
        raise damaged(name, "its header does not match its checksum")
    if not (
        header.version >= 1
        and header.directed <= 1
        and header.offset_bytes in (4, 8)
        and (
            header.weight_type <= len(WEIGHT_TYPES) or (header.version, header.weight_type) == (2, _IN_DOUBT)
        )
        and header.id_kind <= max(IdKind)
        and header.vertices <= MOST_VERTICES
        and (header.id_kind != IdKind.INT64 or header.id_bytes == 8 * header.vertices)
    ):
        raise damaged(name, "its header holds impossible values")
    return header


def _check_rows(rows: Csr, header: Header, name: str) -> None:
    found = csr.survey(rows)
    if not found.well_formed:
        raise damaged(name, "its edges are out of range or out of order, or a weight is NaN")
    if not header.directed and not found.symmetric:
        raise damaged(name, "it is undirected, but an edge differs from its reverse")
    if (found.checksum, found.self_loops) != (header.arc_checksum, header.self_loops):
        raise damaged(name, "its edges do not match their checksum")


def _encode_ids(graph: Graph) -> tuple[IdKind, bytes]:
    if graph._ids.are_positions:
        return IdKind.POSITIONS, b""
    if graph.ids.dtype.kind == "i":
        if np.array_equal(graph.ids, np.arange(graph.num_vertices)):
            return IdKind.POSITIONS, b""
        return IdKind.INT64, graph.ids.astype("<i8").tobytes()
    import json

    ids = graph.ids.tolist()
    for vertex in ids:
        if not isinstance(vertex, str | int | float):
            raise InputError(f"only numbers and text can be stored as ids, not {vertex!r}.")
    return IdKind.JSON, json.dumps(ids, separators=(",", ":")).encode()


def decode_ids(stored: NDArray[np.uint8], header: Header, name: str) -> NDArray[Any]:
    if zlib.crc32(stored.data) != header.id_crc:
        raise damaged(name, "its ids do not match their checksum")
    if header.id_kind == IdKind.INT64:
        return stored.view("<i8").astype(np.int64)
    import json

    try:
        ids = json.loads(stored.tobytes())
        if isinstance(ids, list) and len(ids) == len(set(ids)) == header.vertices:
            return as_labels(ids)
    except (ValueError, TypeError, RecursionError):
        pass
    raise damaged(name, "it does not hold one id for each vertex")


def damaged(name: str, cause: str) -> FormatError:
    return FormatError(f"{name}: the binary graph is damaged: {cause}. Convert the original file again.")
