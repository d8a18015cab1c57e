"""Connected components: each rank joins what its own arcs join, and labels then spread between ranks.

So the rounds count the hops between the ranks' pieces of a component, and not those between vertices.
"""

from collections.abc import Callable, Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.components import connected
from graphswitch.graph import Graph
from graphswitch.partitioned.boundary import Update
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.partitioned.runner import PartitionedRunner
from graphswitch.partitioned.shard import CHUNK
from graphswitch.running.runner import Options


def cc(graph: PartitionedGraph, method: str = "auto", **options: Unpack[Options]) -> PartitionedResult:
    """As `graphswitch.cc`."""
    runner = PartitionedRunner(graph, connected.CC_FAMILY, options)
    if runner.is_alone:
        return runner.alone(connected.cc, method=method)
    team, part = graph.team, graph.part
    with team.together():
        local = connected.cc(Graph.from_topology(part.topology), method, **runner.options)
    last = local.trace[-1] if len(local.trace) else None
    variant, chosen_by = (last.variant, last.chosen_by) if last else ("", None)
    runner.recorder.add("Hooking", variant, part.owned, part.topology.num_arcs, chosen_by)

    pieces = local.values
    labels = part.positions.copy()  # By piece: the first vertex of its component that is known.
    for start in range(0, len(pieces), CHUNK):
        np.minimum.at(labels, pieces[start : start + CHUNK], part.positions[start : start + CHUNK])
    ghosts = _Side(pieces[part.owned :], part.positions[part.owned :].copy())
    mirrored = _Side(pieces[part.boundary.mirrored], part.positions[part.boundary.mirrored])
    while True:
        told = ghosts.tell(mirrored, part.boundary.to_owners, labels)
        told += mirrored.tell(ghosts, part.boundary.to_ghosts, labels)
        if not team.sum(told):
            return runner.result(graph.ids_at(graph.homeward(labels[pieces[: part.owned]])))
        runner.recorder.add("SpreadLabels", "", told, 0)


class _Side:
    """One side of the boundary: the piece of each shared vertex, and the label that both sides know."""

    def __init__(self, pieces: NDArray[Any], positions: NDArray[np.int32]) -> None:
        self._pieces, self._agreed = pieces, positions

    def tell(self, other: "_Side", send: Callable[..., Iterable[Update]], labels: NDArray[np.int32]) -> int:
        """Send the labels that fell, and count them. The `other` side takes in what the other ranks send."""
        current = labels[self._pieces]
        fell, self._agreed = current < self._agreed, current
        lowered = np.arange(len(fell), dtype=np.int32)[fell]
        for places, values in send(lowered, current[fell]):
            other._agreed[places] = values
            np.minimum.at(labels, other._pieces[places], values)
        return len(lowered)
