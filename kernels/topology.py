"""A graph as the kernels see it: vertices 0 to n-1, and sorted adjacency in both directions."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from graphswitch.kernels.break_even import breaks_even

# A NumPy array, or a CuPy array in a graph that was built on a GPU.
Array = Any
T = TypeVar("T")

WEIGHT_TYPES = (np.dtype(np.uint8), np.dtype(np.int32), np.dtype(np.float32), np.dtype(np.float64))


@dataclass(frozen=True, eq=False)
class Csr:
    """Compressed rows. Kernels trust these arrays, so whoever builds one validates it first.

    `offsets` has n + 1 entries and is int32, or int64 from 2^31 arcs on. `targets` is int32 and strictly
    ascending within a row. `weights` has the first of WEIGHT_TYPES that holds every value exactly.
    """

    offsets: Array
    targets: Array
    weights: Array | None = None

    @property
    def on_host(self) -> bool:
        return isinstance(self.offsets, np.ndarray)


@dataclass(frozen=True, eq=False)
class Key(Generic[T]):
    """Names a layout, or a fact, in a graph's cache. The module that builds it has the key."""

    name: str


class _Lookup(Protocol):
    def __call__(self, key: Key[T], /) -> T | None: ...


INCOMING = Key[Csr]("incoming")
REVERSED = Key["Topology"]("reversed")
SYMMETRIC = Key["Topology"]("symmetric")
HOST = Key["Topology"]("host")


class Topology:
    """An immutable graph, and what has been derived from it.

    An undirected edge is an arc in each direction; an undirected self-loop is one arc.
    """

    def __init__(self, outgoing: Csr, directed: bool) -> None:
        self.outgoing = outgoing
        self.directed = directed
        self.num_vertices: int = len(outgoing.offsets) - 1
        self.num_arcs: int = len(outgoing.targets)
        #: Runs do without a layout until it has earned its price. Otherwise they build whatever they can use.
        self.thrifty = True
        self._on_host = outgoing.on_host
        #: What runners and back ends have worked out for a program on this graph, by all that it depends on.
        self.plans: dict[Hashable, Any] = {}
        self._derived: dict[Key[Any], Any] = {}
        self._calls_without: dict[Key[Any], int] = {}
        #: What `derived` has built for a key, or None. Every call asks, so this is the dict's own method.
        self.known: _Lookup = self._derived.get

    def derived(self, key: Key[T], build: Callable[[], T]) -> T:
        """`build()`, computed once per graph. Threads that race both build, and share the first result."""
        found = self._derived.get(key)
        return self._derived.setdefault(key, build()) if found is None else found

    def has_earned(self, layout: Key[Any], price: int) -> bool:
        """Whether a call should use a layout that costs as much as `price` calls lose without it."""
        if not self.thrifty or layout in self._derived:
            return True
        missed = self._calls_without.get(layout, 0)
        self._calls_without[layout] = missed + 1
        return breaks_even(missed, 1, price)

    def inherit(self, other: "Topology", *keys: Key[Any]) -> None:
        """Take over what `other` has derived for these keys, which must hold for this graph too."""
        self._derived |= {key: other._derived[key] for key in keys if key in other._derived}

    def __reduce__(self) -> tuple[Any, ...]:
        # What is derived may hold native pointers, which mean nothing in another process.
        return Topology, (self.outgoing, self.directed)

    @property
    def incoming(self) -> Csr:
        """Row v lists the sources of the arcs into v."""
        if not self.directed:
            return self.outgoing
        return self.derived(INCOMING, lambda: self._builder().transpose(self.outgoing))

    def reversed(self) -> "Topology":
        """The same graph with every arc turned round."""
        if not self.directed:
            return self

        def build() -> Topology:
            turned = Topology(self.incoming, directed=True)
            turned._derived[INCOMING] = self.outgoing
            return turned

        return self.derived(REVERSED, build)

    def symmetric(self) -> "Topology":
        """The same graph with direction ignored. Opposite arcs merge to the smaller weight."""
        if not self.directed:
            return self
        return self.derived(SYMMETRIC, lambda: Topology(self._builder().symmetrise(self.outgoing), False))

    def host(self) -> "Topology":
        """The same graph in host memory."""
        rows = self.outgoing
        if self._on_host:
            return self

        def build() -> Topology:
            weights = None if rows.weights is None else rows.weights.get()
            return Topology(Csr(rows.offsets.get(), rows.targets.get(), weights), self.directed)

        return self.derived(HOST, build)

    def _builder(self) -> Any:
        return import_module(
            "graphswitch.kernels." + ("rows.csr" if self.outgoing.on_host else "cuda.interchange")
        )
