"""Sets up applications that give each thread its own searches, and runs them in batches."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.algorithms.multi_source.bit_search_hooks import Neighbourhoods
from graphswitch.algorithms.multi_source.per_thread_hooks import PerThread
from graphswitch.kernels.memory import address, beside
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.runner import Runner

#: Threads lie this many elements apart at least, so that no two share a cache line.
GAP = 128
#: For all the threads together.
MOST_BYTES = 2 << 30
_BATCH_SECONDS = 0.1  # Between chances for Ctrl-C and the progress bar.
_MOST_GROWTH = 4  # Of a batch over the last, whose tasks may have been unusually light.
_THREADS_A_MULTIPROCESSOR = 256
_PASSES_BEFORE_A_HEAP = 8
_LINE_BYTES = 64


class Threads:
    """As many threads as the device, the tasks and MOST_BYTES allow, and one at least.

    Whether the method suits a graph is asked of one thread, so that more never bring a slower method.
    """

    def __init__(self, runner: Runner, vertices: int, tasks: int, bytes_each: int) -> None:
        device = runner.backend.device
        wanted = device.workers * (1 if device.kind == "cpu" else _THREADS_A_MULTIPROCESSOR)
        self.count = max(min(wanted, tasks, MOST_BYTES // max(bytes_each, 1)), 1)
        self.stride = vertices + GAP
        self._vertices, self._backend = vertices, runner.backend

    def arrays(self, dtype: DTypeLike, *names: str, fill: float = 0) -> dict[str, Array]:
        """Fields with `stride` elements for each thread, which stay on the device."""
        size = self.count * self.stride
        return {name: self._backend.filled(size, fill, dtype) for name in names}

    def zeros(self, dtype: DTypeLike, width: int, *names: str) -> dict[str, NDArray[Any]]:
        """Host fields with `width` elements for each place of each thread. Rows fill whole cache lines."""
        size, fields = self.count * self.stride * width * np.dtype(dtype).itemsize, {}
        for name in names:
            block = np.zeros(size + _LINE_BYTES, np.uint8)
            start = -address(block) % _LINE_BYTES
            fields[name] = block[start : start + size].view(dtype)
        return fields

    def in_stripes(self, tasks: int, each: int) -> dict[str, Any]:
        """The fields of Striped with up to `each` stripes a thread, and `scores` for them."""
        affordable = min(tasks, MOST_BYTES // (32 * self.stride), each * self.count)
        stripes = max(affordable, self.count) if self.count > 1 else 1
        return {
            "threads": self.count, "stride": self.stride, "stripes": stripes, "claims": np.zeros(1, np.int64),
            "scores": np.zeros(stripes * self.stride),
        }  # fmt: skip

    def for_dijkstra(self, topology: Topology) -> dict[str, Any]:
        """The longer the rows, the more an early expansion wastes, and so the smaller a round's share."""
        size, arcs = topology.num_vertices, topology.num_arcs
        return {
            **self.arrays(np.float64, "distance", "keys", fill=np.inf),
            **self.arrays(np.int32, "settled", "items", "place", "marks"),
            "sample": 2 + arcs // max(3 * size, 1),
            "budget": _PASSES_BEFORE_A_HEAP * (arcs + size),
            "symmetric": not topology.directed,
        }

    def summed(self, array: Array) -> Array:
        """For each vertex, the sum of its elements in all the threads, or stripes."""
        with beside(array):
            return array.reshape(-1, self.stride)[:, : self._vertices].sum(axis=0)


def by_neighbourhood(runner: Runner, topology: Topology, sources: NDArray[Any], group: int) -> NDArray[Any]:
    """The order in which each `group` of the sources lie close together."""
    size = topology.num_vertices
    nearby = Neighbourhoods(order=np.empty(size, np.int32), rank=np.full(size, -1, np.int32), group=group)
    runner.compute(nearby, topology, 1)
    return np.argsort(nearby.rank[sources])


def batches(
    runner: Runner, topology: Topology, app: PerThread, tasks: int, cost: int, done: int = 0
) -> Iterator[dict[str, Any]]:
    """Performs tasks of about `cost` steps each. Yields the state when those up to `app.last` are done."""
    each, app.last = 1 + (1 << 23) // max(cost, 1), done
    while app.last < tasks:
        app.first, app.last = app.last, min(app.last + each * app.threads, tasks)
        started = time.perf_counter()
        state = runner.compute(app, topology, app.threads, each * cost).state
        seconds = time.perf_counter() - started
        each = max(min(int(each * _BATCH_SECONDS / max(seconds, 1e-9)), _MOST_GROWTH * each), 1)
        yield state
