"""Labels each vertex of a directed graph with the first vertex of its strong component."""

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import only
from graphswitch.algorithms.components.tarjan_hooks import PAUSED_WORDS, PLACED, ROOT, Tarjan
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import INCOMING, Array, Key, Topology
from graphswitch.running.runner import Runner
from graphswitch.support.progress import progress_bar

_STEPS_AT_ONCE = 1 << 21  # Between chances for Ctrl-C and the progress bar.
_STEPS_A_LAUNCH = 1 << 17  # A lone GPU thread is slow, and a display's watchdog ends long launches.
# Searching backwards needs the transpose, which takes as long to build as several depth-first searches.
_CALLS_FOR_A_TRANSPOSE, _LEAST_DEGREE, _LEAST_ARCS = 8, 8, 1 << 17
_HUB_BOTH_WAYS = Key[NDArray[np.int32]]("hub both ways")


def strong_firsts(runner: Runner, topology: Topology) -> Array:
    """They stay on the back end's device."""
    size, backend = topology.num_vertices, runner.backend
    low, done = backend.empty(size, np.uint32), 0
    with beside(low):
        low.fill(0)
        if size and _giant_goes_first(runner, topology):
            giant = _component_of_a_hub(runner, topology)
            low[giant], done = PLACED + int(giant[0]), len(giant)
    lists = {name: backend.empty(size, np.int32) for name in ("stack", "path", "followed")}
    paused = np.zeros(PAUSED_WORDS, np.int64)
    budget = _STEPS_AT_ONCE if backend.device.kind == "cpu" else min(_STEPS_AT_ONCE, _STEPS_A_LAUNCH)
    search = Tarjan(low=low, **lists, paused=paused, budget=budget)
    with progress_bar("strong components", size) as show:
        while paused[ROOT] < size:
            done += runner.compute(search, topology, 1).state["entered"]
            show(done)
    with beside(low):
        low -= np.uint32(PLACED)
    return low.view(np.int32)


def _giant_goes_first(runner: Runner, topology: Topology) -> bool:
    """Two parallel searches can spare the serial one most of the graph."""
    if runner.pinned or runner.backend.device.kind != "cpu":
        return True
    if topology.num_arcs < max(_LEAST_DEGREE * topology.num_vertices, _LEAST_ARCS):
        return False
    return topology.has_earned(INCOMING, _CALLS_FOR_A_TRANSPOSE)


def _component_of_a_hub(runner: Runner, topology: Topology) -> Array:
    """The vertices that both reach the hub and are reached by it (Fleischer, Hendrickson and Pinar, 2000)."""
    both_ways = topology, topology.reversed()

    def find_hub() -> NDArray[np.int32]:
        leaving, entering = (np.diff(runner.backend.rows(each).offsets) for each in both_ways)
        return only(int(np.minimum(leaving, entering).argmax()))

    hub = topology.derived(_HUB_BOTH_WAYS, find_hub)
    ahead, behind = (runner.run(Bfs(), each, hub, resident=True).state["depth"] for each in both_ways)
    return np.flatnonzero((ahead | behind) >= 0)
