"""Whether the team's cores are far apart just now, as core_distance.hpp measures it."""

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.topology import Topology

LEAST_ARCS_TO_ASK = 1 << 14  # A smaller graph's call would not wake a thread, as a measurement may.


def cores_are_distant(topology: Topology) -> bool:
    return topology.num_arcs >= LEAST_ARCS_TO_ASK and _cores_are_distant()


def _cores_are_distant() -> bool:
    return bool(abi.engine().gs_cores_are_distant())
