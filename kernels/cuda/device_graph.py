"""A graph's arrays and layouts on one device. Each is made on first use and lives as long as the graph."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from graphswitch.kernels.cuda import layouts
from graphswitch.kernels.cuda.platform import Platform
from graphswitch.kernels.topology import INCOMING, REVERSED, Array, Csr, Key, Topology
from graphswitch.support.errors import BackendError

T = TypeVar("T")

_PIECE_ROUNDS = 8  # kPieceArcs in balance/tiled.cuh, over the block size.
_SORT_BYTES_PER_ARC = 36  # The keys and the order, twice each, and the sources.

_STORE = Key[dict[Hashable, Any]]("arrays on devices")
#: The directed graphs that have a store, by `id`. A reverse does not know which graph it was made from.
_DIRECTED: WeakValueDictionary[int, Topology] = WeakValueDictionary()


class DeviceGraph:
    """Without `weighted`, no weights are copied."""

    def __init__(self, platform: Platform, topology: Topology, weighted: bool) -> None:
        self._platform, self._topology = platform, topology
        self._made = store_of(topology)
        self._weighted = weighted and topology.outgoing.weights is not None
        self._transpose = "a weighted transpose" if self._weighted else "a transpose"

    def outgoing(self) -> Csr:
        opposite = self._topology.known(INCOMING)
        turned = None if opposite is None else self._made.get(self._key(opposite, self._transpose))
        return turned or self._rows(self._topology.outgoing)

    def incoming(self) -> Csr:
        topology = self._topology
        if not topology.directed or not topology.outgoing.on_host:
            return self._rows(topology.incoming)
        made = self._made.get(self._key(topology.outgoing, self._transpose))
        if made is None and topology.known(INCOMING) is None:
            rows, size = self.outgoing(), _SORT_BYTES_PER_ARC * topology.num_arcs
            # The host can still do it if the device has no room to sort.
            with suppress(BackendError):
                made = self._kept(topology.outgoing, self._transpose, size, lambda: layouts.transposed(rows))
        return made or self._rows(topology.incoming)

    def hubs(self) -> Array:
        incoming, offsets = self.incoming(), self.outgoing().offsets
        return self._layout("hubs", self._search_bytes(), lambda: layouts.hubs(incoming, offsets))

    def sample(self) -> layouts.Sample:
        rows = self.outgoing()
        return self._layout("sample", self._search_bytes(), lambda: layouts.sample(rows))

    def tiles(self) -> layouts.Tiles:
        rows, platform = self.outgoing(), self._platform
        # Eight-byte values of one range fill half the cache. The arcs stream through the rest.
        span, piece = max(platform.device.cache_bytes // 16, 32), _PIECE_ROUNDS * platform.block
        name = "weighted 2D tiles" if self._weighted else "2D tiles"
        size = _SORT_BYTES_PER_ARC * self._topology.num_arcs
        return self._layout(name, size, lambda: layouts.tiles(rows, span, piece))

    def _search_bytes(self) -> int:
        return 40 * (self._topology.num_vertices + min(self._topology.num_arcs, layouts.SLICE))

    def _rows(self, rows: Csr) -> Csr:
        upload, size = self._platform.upload, rows.offsets.nbytes + rows.targets.nbytes
        plain = self._kept(rows, "the graph", size, lambda: Csr(upload(rows.offsets), upload(rows.targets)))
        if not self._weighted or (weights := rows.weights) is None:
            return plain
        on_device = self._kept(rows, "the array of weights", weights.nbytes, lambda: upload(weights))
        return Csr(plain.offsets, plain.targets, on_device)

    def _layout(self, name: str, size: int, build: Callable[[], T]) -> T:
        return self._kept(self._topology.outgoing, f"building the graph's {name}", size, build)

    def _key(self, rows: Csr, purpose: str) -> Hashable:
        platform = self._platform
        return rows, platform.device.kind, platform.index, platform.block, purpose

    def _kept(self, rows: Csr, purpose: str, size: int, build: Callable[[], T]) -> T:
        """Threads that race both build, and share the first result."""
        made, key = self._made, self._key(rows, purpose)
        if key not in made:
            with self._platform.reserving(size, purpose):
                built = build()
            self._platform.synchronize()  # Another thread may use it on another stream.
            made.setdefault(key, built)
        return made[key]


def store_of(topology: Topology) -> dict[Hashable, Any]:
    """What devices hold of a graph. Its reverse has the same two sets of rows, and so shares the store."""

    def find() -> dict[Hashable, Any]:
        if not topology.directed:
            return {}
        others = (reference() for reference in _DIRECTED.valuerefs())
        origin = next((each for each in others if each and each.known(REVERSED) is topology), None)
        twin = origin or topology.known(REVERSED)
        _DIRECTED[id(topology)] = topology
        store = twin.known(_STORE) if twin else None
        return {} if store is None else store

    return topology.derived(_STORE, find)
