"""Turns a generated graph or a graph file into the binary form, and finds the facts that identify it."""

import hashlib
import shutil
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from graphswitch import __version__, formats
from graphswitch.dataset_fetch.cache_entry import checksum_of, entry_folder, locked, read_record, write_record
from graphswitch.formats import binary
from graphswitch.formats.unpack_limit import UnpackLimitError
from graphswitch.formats.unpacking import open_source
from graphswitch.graph import Graph
from graphswitch.kernels.topology import Topology
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.files import replacing
from graphswitch.support.notices import collected_notices, notice

# Raise this whenever some file would be read as another graph, so that the cache forgets the old one.
_READING_EDITION = 2


class DamagedArchiveError(FormatError):
    """An archive breaks off or fails its own checksum, so another download may be sound."""


@dataclass(frozen=True)
class Facts:
    """Equal graphs share a `digest`. Near copies share a `shape`."""

    vertices: int
    edges: int
    directed: bool
    weighted: bool
    digest: str
    shape: str
    checksum: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Converted:
    facts: Facts
    write: Callable[[Path], None]


def from_graph(graph: Graph) -> Converted:
    return Converted(_facts(graph), partial(binary.write, graph))


def from_file(path: Path, checksum: str | None = None) -> Converted:
    """Parse a file, unless the cache has it. A FormatError is the file's fault, and names no folder."""
    try:
        checksum = checksum or checksum_of(path)
    except OSError as error:
        raise FormatError(f"{path.name}: {error.strerror}") from None
    # The name decides the format, and which member of an archive is the graph.
    entry = entry_folder("converted", repr((checksum, path.name, __version__, _READING_EDITION)))
    stored, record_path = entry / "graph.gsg", entry / "record.json"
    with locked(entry):
        record = read_record(record_path)
        if stored.is_file() and record.get("sha256") == checksum_of(stored):
            facts = Facts(**{**record["facts"], "notes": tuple(record["facts"]["notes"])})
        else:
            graph, notes = _read(path)
            facts = replace(_facts(graph), checksum=checksum, notes=notes)
            binary.write(graph, stored)
            write_record(record_path, {"sha256": checksum_of(stored), "facts": asdict(facts)})
    return Converted(facts, partial(_link_or_copy, stored))


def _read(path: Path) -> tuple[Graph, tuple[str, ...]]:
    """The graph, and the reader's remarks on the file. Weights in doubt are none, so labelling draws some."""
    try:
        _check_archive(path)
        graph, notes = _read_quietly(path)
    except InputError as error:
        kind = DamagedArchiveError if isinstance(error, DamagedArchiveError) else FormatError
        raise kind(str(error).replace(str(path), path.name)) from None
    except MemoryError:
        raise FormatError(f"{path.name}: too large for this machine's memory") from None
    if graph.weight_doubt:
        cause = graph.weight_doubt.splitlines()[0].removesuffix(" The first rows are:")
        return graph.without_weights(), (
            *notes,
            f"{cause.replace(str(path), path.name)} It gets random weights.",
        )
    return graph, notes


def _read_quietly(path: Path) -> tuple[Graph, tuple[str, ...]]:
    """Remarks go into the manifest, because those on hundreds of files would bury the progress."""
    with collected_notices() as said:
        graph = formats.read(path)
    notes = []
    for line in "\n".join(said).splitlines():
        _, about_the_file, remark = line.partition(str(path))
        if about_the_file:
            notes.append(path.name + remark)
        else:
            notice(line)
    return graph, tuple(notes)


def _check_archive(path: Path) -> None:
    """Unpack into nothing, to tell a damaged download from a sound one of a bad file."""
    source = open_source(path)
    if source.path:
        return
    try:
        with source.open() as stream:
            while stream.read(1 << 20):
                pass
    except UnpackLimitError:
        raise
    except FormatError as error:
        raise DamagedArchiveError(str(error)) from None


def _link_or_copy(stored: Path, target: Path) -> None:
    target.unlink(missing_ok=True)
    try:
        target.hardlink_to(stored)
    except OSError:
        with replacing(target) as copy:
            shutil.copyfile(stored, copy)


def _facts(graph: Graph) -> Facts:
    topology = graph.topology
    rows = topology.outgoing
    digest = hashlib.sha256(b"directed" if graph.directed else b"undirected")
    for array in (rows.offsets, rows.targets, rows.weights):
        if array is not None:
            digest.update(f"{array.dtype}[{len(array)}]".encode())
            digest.update(array.data)
    size = (graph.num_vertices, graph.num_edges)
    return Facts(*size, graph.directed, graph.weighted, digest.hexdigest(), _shape(topology))


def _shape(topology: Topology) -> str:
    """A hash of the degree sequence, blind to what differs between copies of one graph.

    That is the order of vertices, direction, weights, self-loops and isolated vertices.
    """
    rows = topology.symmetric().outgoing
    degrees = np.diff(rows.offsets).astype(np.int64)
    sources = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    degrees[sources[sources == rows.targets]] -= 1
    return hashlib.sha256(np.bincount(degrees)[1:].tobytes()).hexdigest()
