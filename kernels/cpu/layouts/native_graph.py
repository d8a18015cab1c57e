"""Other arrangements of a graph, each built once. break_even.hpp decides when."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.layouts.census import degree_counts, empty_rows
from graphswitch.kernels.cpu.processor import default_threads, private_cache_bytes, usable_cores
from graphswitch.kernels.device import Job
from graphswitch.kernels.memory import address, allocate, allocator
from graphswitch.kernels.topology import INCOMING, Key, Topology
from graphswitch.support.forks import ProcessLock

_TILE_SPAN = 1 << 16
_WORD_BITS = 64
_MOST_VERTICES_TO_SHARE_ENGINES = 1 << 21
_LEAST_STRIP_EDGES = 4096
# Every strip streams all the sources. Once those come from memory, fewer strips gain more than narrow ones.
_VERTICES_FOR_WIDE_STRIPS = 1 << 21  # As kVerticesBeyondCaches in tiled.hpp.
# As in graph.hpp.
_BLOCK_VERTICES, _BLOCK_EDGES = 1024, 8192
NATIVE_GRAPH = Key["NativeGraph"]("the CPU engine's view")


class NativeGraph:
    """The engine's view of a graph. It keeps alive every array that the view points to."""

    def __init__(self, topology: Topology) -> None:
        rows, degrees = abi.Rows.of(topology.outgoing), degree_counts(topology)[0]
        max_degree = degrees.item(-1) if len(degrees) else 0
        self.view = abi.Graph(topology.num_vertices, topology.num_arcs, max_degree, rows)
        self.address = ctypes.addressof(self.view)
        #: The start of gs::Context.
        self.context = (rows.offsets, rows.targets or 0, rows.weights or 0)
        self.vertices, self.allocate = topology.num_vertices, allocator(topology.num_vertices)
        self.is_large = self.vertices > _MOST_VERTICES_TO_SHARE_ENGINES
        self.lacks_incoming = topology.directed
        self.idle_engines: list[Any] = []
        self._arrays: list[Any] = []
        self._lock = ProcessLock()
        if not topology.directed:
            self.view.incoming = rows
            if max_degree and not degrees.item(0):
                self._add_unreachable()

    @staticmethod
    def of(topology: Topology) -> "NativeGraph":
        return topology.derived(NATIVE_GRAPH, lambda: NativeGraph(topology))

    # A run in another thread takes a layout as ready when its first pointer is set. Holding the GIL does
    # not stop that thread, so each method sets that pointer last.

    def add_incoming(self, topology: Topology) -> None:
        with self._lock():
            if not self.view.incoming.offsets:
                self._publish(self.view.incoming, abi.Rows.of(topology.incoming), "offsets")
                self._add_unreachable()
                self.lacks_incoming = False

    def add_hubs(self, _topology: Topology) -> None:
        """For each vertex, an in-neighbour of high degree: 4 bytes."""
        with self._lock():
            if not self.view.hubs:
                self._arrays.append(hubs := allocate(self.view.vertices, np.int32))
                abi.engine().gs_find_hubs(self.view, address(hubs), usable_cores())
                self.view.hubs = address(hubs)

    def add_blocks(self, _topology: Topology) -> None:
        """The order of a sweep in place: 2 bytes a vertex."""
        with self._lock():
            if self.view.blocks.by_degree:
                return
            most = self.view.vertices // _BLOCK_VERTICES + self.view.arcs // _BLOCK_EDGES + 1
            arrays = np.empty(self.view.vertices, np.uint16), np.empty(most + 1, np.int32)
            self._arrays += arrays
            by_degree, first_vertex = map(address, arrays)
            count = abi.engine().gs_fill_blocks(self.view, first_vertex, by_degree, usable_cores())
            self._publish(self.view.blocks, abi.Blocks(by_degree, first_vertex, count), "by_degree")

    def add_tiles(self, topology: Topology) -> None:
        """A second copy of the edges: 4 bytes each."""
        with self._lock():
            if self.view.tiles.first_target:
                return
            first_target = _cut_strips(topology)
            strips, columns = len(first_target) - 1, -(-topology.num_vertices // _TILE_SPAN)
            arrays = (
                first_target,
                np.empty(strips * columns + 1, np.int64),
                allocate(topology.num_arcs, np.uint32),
            )
            tiles = abi.Tiles(strips, columns, *map(address, arrays))
            abi.check(abi.engine().gs_fill_tiles(self.view, tiles, usable_cores()))
            self._arrays += arrays
            self._publish(self.view.tiles, tiles, "first_target")

    def add_tile_weights(self, topology: Topology) -> None:
        """Apart from the tiles, because plain PageRank, their main user, reads none."""
        with self._lock():
            if self.view.tiles.weights:
                return
            weights = topology.outgoing.weights
            assert weights is not None
            tiled = allocate(len(weights), weights.dtype)
            fill = abi.engine().gs_fill_tile_weights
            abi.check(fill(self.view, address(tiled), tiled.itemsize, usable_cores()))
            self._arrays.append(tiled)
            self.view.tiles.weights = address(tiled)

    def _add_unreachable(self) -> None:
        words, self.view.unreachable_count = empty_rows(self.view.incoming, self.vertices)
        self._arrays.append(words)
        self.view.unreachable = address(words)

    @staticmethod
    def _publish(into: ctypes.Structure, layout: ctypes.Structure, last: str) -> None:
        for name in sorted((member[0] for member in layout._fields_), key=last.__eq__):
            setattr(into, name, getattr(layout, name))


def graph_for(job: Job) -> NativeGraph:
    """The view of a job's graph, with the transpose if the job needs it or it has been built anyway."""
    graph = job.topology.known(NATIVE_GRAPH) or NativeGraph.of(job.topology.host())
    if graph.lacks_incoming:
        topology = job.topology.host()
        if job.program.traits.levelled or topology.known(INCOMING) is not None:
            graph.add_incoming(topology)
    return graph


def _in_degrees(topology: Topology) -> NDArray[Any]:
    rows, size = topology.outgoing, topology.num_vertices
    if not topology.directed:
        return np.diff(rows.offsets)
    degrees = np.zeros(size, np.int64)
    # In pieces, because bincount first widens its input to 64 bits.
    for start in range(0, topology.num_arcs, piece := max(size, 1 << 20)):
        degrees += np.bincount(rows.targets[start : start + piece], minlength=size)
    return degrees


def _cut_strips(topology: Topology) -> NDArray[np.int64]:
    """Ranges of targets whose 8-byte values fill a quarter or all of the cache, and enough to share out."""
    size = topology.num_vertices
    room = private_cache_bytes() // (4 if size < _VERTICES_FOR_WIDE_STRIPS else 1)
    widest = min(_TILE_SPAN, max(room // 8, _WORD_BITS)) // _WORD_BITS
    before = np.concatenate(
        [[0], np.cumsum(np.add.reduceat(_in_degrees(topology), np.arange(0, size, _WORD_BITS)))]
    )
    # The tiles outlive this call, and a later one may have more threads.
    share = max(topology.num_arcs // (8 * max(usable_cores(), default_threads())), _LEAST_STRIP_EDGES)
    cuts = [0]
    while cuts[-1] < len(before) - 1:
        by_edges = int(np.searchsorted(before, before[cuts[-1]] + share))
        cuts.append(min(by_edges, cuts[-1] + widest, len(before) - 1))
    return np.minimum(np.array(cuts, np.int64) * _WORD_BITS, size)
