"""Helps a Bellman-Ford search along the long chains on which its iterations would take quadratic work."""

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.paths.ordered_scan_hooks import OrderedScan
from graphswitch.kernels.device import Outcome
from graphswitch.kernels.topology import Topology
from graphswitch.running.runner import Runner

_STEPS_A_CALL = 10_000  # What a call from Python costs.


def scan_in_order(runner: Runner, topology: Topology, leg: Outcome) -> NDArray[np.int32]:
    """Lowers the distances of an unfinished `leg`, for about as long as that took. Returns the frontier."""
    assert leg.frontier is not None
    if runner.threads is None or runner.pinned:
        return leg.frontier
    size = topology.num_vertices
    scan = OrderedScan(
        distance=leg.state["distance"], active=np.zeros(size, np.uint8), next_edge=np.full(size, -1),
        stack=np.empty(size, np.int32), finished=np.empty(size, np.int32),
    )  # fmt: skip
    scan.active[leg.frontier] = 1
    steps = int(leg.steps["edges"].sum()) // runner.threads
    while steps >= 0 and scan.active.any():
        steps -= 2 * runner.compute(scan, topology, 1).state["edges"] + size + _STEPS_A_CALL
    return np.flatnonzero(scan.active).astype(np.int32)
