"""A graph that was built on a GPU: its ids, and the functions that work on its rows there."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.ids import Ids, as_labels
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array


def on_gpu() -> Any:
    """Imported only for such a graph."""
    from graphswitch.kernels.cuda import interchange

    return interchange


class DeviceIds(Ids):
    """Ascending int64 ids. They are searched where they lie, and copied only when `values` is read."""

    def __init__(self, ids: Array) -> None:
        super().__init__(len(ids), ids.get)
        self._ids = ids

    def stored(self) -> Array:
        return self._ids

    def index_of(self, vertex: Any) -> int:
        found = self._search(as_labels([vertex]))
        return super().index_of(vertex) if found is None else found.item()

    def indices_of(self, vertices: Iterable[Any]) -> NDArray[np.int32]:
        found = None
        if isinstance(vertices, np.ndarray):
            found = self._search(vertices)
        elif isinstance(vertices, list | tuple | range):
            found = self._search(as_labels(vertices))
        return super().indices_of(vertices) if found is None else found

    def _search(self, wanted: NDArray[Any]) -> NDArray[np.int32] | None:
        """None unless all are plain ids of this graph. The host converts the rest, or words the error."""
        if wanted.ndim != 1 or wanted.dtype.kind != "i" or not self.count:
            return None
        import cupy

        with beside(self._ids):
            sought = cupy.asarray(wanted, np.int64)
            found = cupy.minimum(cupy.searchsorted(self._ids, sought), self.count - 1)
            return found.astype(np.int32).get() if bool((self._ids[found] == sought).all()) else None
