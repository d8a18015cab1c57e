"""What a partitioned application returns on each rank."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.results import write_parts
from graphswitch.kernels.device import Device
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.shard import CHUNK
from graphswitch.partitioned.trace import Superstep
from graphswitch.running.by_id import ValuesById
from graphswitch.running.result import Result, stored_result
from graphswitch.running.trace import columns_of_rows


@dataclass(frozen=True, eq=False)
class PartitionedResult(ValuesById):
    """`ids` and `values` are this rank's run of the whole result: joined in the order of the ranks, they
    are what one process returns. So are the per-vertex arrays in `state`. The rest is alike on all ranks."""

    graph: PartitionedGraph
    values: NDArray[Any]
    state: Mapping[str, Any] = field(repr=False)
    model: str
    devices: tuple[Device, ...]  # By rank.
    _supersteps: Callable[[], list[Superstep]] = field(repr=False)

    @property
    def ids(self) -> NDArray[Any]:
        return self.graph.ids

    @cached_property
    def trace(self) -> list[Superstep]:
        return self._supersteps()

    def gather(self) -> NDArray[Any] | None:
        """Collective. All values on rank 0, which must have room for them, and None on the others."""
        values = self.graph.team.collect(self.values)
        return None if self.graph.team.rank else values

    def write_csv(self, destination: str | os.PathLike[str]) -> None:
        """Collective. Rank 0 writes what the others send it, chunk by chunk. They need no shared disk.

        The file is CSV, unless its suffix names another format.
        """
        team, chunks = self.graph.team, self._chunks()
        with team.deferring():
            if team.rank == 0:
                write_parts(("vertex", "value"), chunks, destination)
        for _ in chunks:  # Rank 0 has some left only after an error.
            pass
        team.sums([])

    def __reduce__(self) -> tuple[Any, ...]:
        """This rank's run, as a Result, which opens without MPI."""
        stored = stored_result(self._ids, self.values, self.state, self.model, columns_of_rows(self.trace))
        return object.__new__, (Result,), stored

    def _chunks(self) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
        team, ids, first = self.graph.team, self.ids, self.graph.home.start
        for start in range(0, self.graph.num_vertices, CHUNK):
            mine = slice(*np.maximum([start - first, start + CHUNK - first], 0))
            yield team.collect(ids[mine]), team.collect(self.values[mine])
