"""Hand-written rules: the selector of last resort, and the baseline that a model must beat."""

import enum

from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import DISTANT_CORES
from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Stepping, Threads, all_kernels
from graphswitch.selection.model import Model
from graphswitch.selection.trees import Split, Tree, preferring, step, with_first, with_leaves

# Beamer, Asanović and Patterson (2012): pull once the frontier has 1/ALPHA of the unvisited edges, and
# push again once it has shrunk to 1/BETA of the vertices.
_ALPHA, _BETA = 14, 24
_TOUCH_EDGES_PER_VERTEX = 1 / 32
# Whatever its edges, a vertex that gathers costs as much as touching this many.
_EDGES_FOR_A_GATHER = 5
# Below this many edges, waking the team costs more than it saves.
_TEAM_EDGES = 20_000


def rules(device: Device) -> Model:
    if device.kind == "cpu":
        return _cpu_rules(device)
    from graphswitch.selection.gpu_rules import gpu_rules

    return gpu_rules(device)


def _cpu_rules(device: Device) -> Model:
    variants = tuple(each for each in all_kernels("cpu") if each.fusion is not Fusion.DRAINED)
    prefer = preferring(variants)

    def sized(work: str, *wanted: enum.Enum) -> Tree:
        solo = prefer(*wanted, Threads.SOLO, Balance.CM, Fusion.FUSED)
        return Split(work, _TEAM_EDGES, solo, prefer(*wanted, Threads.TEAM, Balance.WM, Fusion.FUSED))

    def when(trait: str, then: Tree, otherwise: Tree) -> Tree:
        return Split(trait, 0.5, otherwise, then)

    push = Split(
        "active_vertex_share",
        0.25,
        sized("active_edges", Direction.PUSH, Frontier.QUEUE),
        sized("active_edges", Direction.PUSH, Frontier.BITMAP),
    )
    pull = sized("inactive_edges", Direction.PULL, Frontier.BITMAP)
    # A search's push into a bitmap only touches its targets, which pays for a pass over the vertices early.
    touch = sized("active_edges", Direction.PUSH, Frontier.BITMAP)
    spread = Split("active_edges_per_vertex", _TOUCH_EDGES_PER_VERTEX, push, touch)
    start_pulling = Split(
        "active_over_inactive_edges", 1 / _ALPHA, spread, Split("edge_growth", 1, spread, pull)
    )
    search = when("previous_pull", Split("active_vertex_share", 1 / _BETA, spread, pull), start_pulling)
    search = Split("active_edges_per_inactive_vertex", _EDGES_FOR_A_GATHER, spread, search)
    search = Split("inactive_vertices", 1, pull, search)
    # Without an early exit, a pull reads every edge of the receivers: it pays when those are fewer.
    fewer_edges = Split("active_over_inactive_edges", 0.7, push, pull)
    # Tiles have no loop over rows, so only long rows gather faster.
    everything = Split("mean_degree", 64, sized("edges", Balance.TILED), pull)
    # In peeling, threads change the same counts. Between distant cores, a small team loses by that.
    alone = with_leaves(fewer_edges, lambda leaf: with_first(leaf, variants, Threads.SOLO))
    peeling = Split("core_distance", DISTANT_CORES, fewer_edges, Split("edges", 1 << 20, alone, fewer_edges))
    sums = when("closes", peeling, fewer_edges) if device.workers < 4 else fewer_edges
    kernel_tree = when(
        "all_active", everything, when("idempotent", search, when("additive", sums, fewer_edges))
    )

    # Narrow a window in which vertices improve each other again and again; widen a nearly idle one.
    widen = Split("window_edges_per_iteration", 64, step(Stepping.INCREASE), step(Stepping.REMAIN))
    narrow = Split("window_edges_per_iteration", 4096, step(Stepping.REMAIN), step(Stepping.DECREASE))
    stepping_tree = Split("window_iterations", 8, widen, narrow)
    return Model("the hand-written rules", device, variants, kernel_tree, stepping_tree)
