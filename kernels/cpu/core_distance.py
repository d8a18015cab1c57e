"""Whether the team's cores are far apart just now, as core_distance.hpp measures it."""

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.device import Device
from graphswitch.kernels.topology import Topology

#: What a decision before a run is told, in nanoseconds. With two values, a graph needs two plans at most.
NEAR, DISTANT = 40.0, 130.0

_ARCS_FOR_A_TEAM = 1 << 14  # A smaller graph's call would not wake a thread, as a measurement may.


def core_distance(device: Device, topology: Topology) -> float:
    if topology.num_arcs < _ARCS_FOR_A_TEAM or device.workers == 1 or device.kind != "cpu":
        return NEAR
    return DISTANT if _cores_are_distant() else NEAR


def _cores_are_distant() -> bool:
    return bool(abi.engine().gs_cores_are_distant())
