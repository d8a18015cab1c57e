"""Hand-written rules for a GPU, which choose until a model has been trained on it.

They come from the literature and from counting work. No GPU has timed them.
"""

import enum

from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Stepping, all_kernels
from graphswitch.selection.model import Model
from graphswitch.selection.trees import Leaf, Split, Tree, preferring, step

# Beamer, Asanović and Patterson (2012): pull once the frontier has 1/ALPHA of the unvisited edges, and
# push again once it has shrunk to 1/BETA of the vertices.
_ALPHA, _BETA = 14, 24
_ONE_BLOCK_EDGES = 4096  # Up to here, fused iterations stay on the device.
_WARP, _BLOCK = 32, 256
_LONG_ROW = 64 * _BLOCK  # A row that keeps one block busy while the rest of the device idles.
_THREADS_A_MULTIPROCESSOR = 1024


def gpu_rules(device: Device) -> Model:
    variants = all_kernels(device.kind)
    ranked = preferring(variants)

    def prefer(*wanted: enum.Enum) -> Tree:
        """Persistent comes last, and so runs only if it is pinned: it has yet to pass on a real GPU."""
        order = sorted(ranked(*wanted).ranking, key=lambda at: variants[at].fusion is Fusion.PERSISTENT)
        return Leaf(tuple(order))

    def when(trait: str, then: Tree, otherwise: Tree) -> Tree:
        return Split(trait, 0.5, otherwise, then)

    def balanced(longest_row: str, mean_row: str, *wanted: enum.Enum) -> Tree:
        def by(balance: Balance) -> Tree:
            return prefer(*wanted, balance, Fusion.FUSED)

        short = Split(longest_row, 8, by(Balance.TM), by(Balance.WM))
        long = Split(mean_row, _WARP, by(Balance.CM), by(Balance.TWC))
        return Split(longest_row, _BLOCK, short, Split(longest_row, _LONG_ROW, long, by(Balance.STRICT)))

    def pushing(frontier: Frontier) -> Tree:
        return balanced("active_max_degree", "active_mean_degree", Direction.PUSH, frontier)

    small = prefer(Direction.PUSH, Frontier.QUEUE, Balance.CM, Fusion.FUSED)
    large = Split("active_vertex_share", 0.25, pushing(Frontier.QUEUE), pushing(Frontier.BITMAP))
    push = Split("active_edges", _ONE_BLOCK_EDGES, small, large)
    pull = balanced("degree_range", "inactive_mean_degree", Direction.PULL, Frontier.BITMAP)
    # A search leaves most rows at their first edge or two, so it needs little balancing.
    probe = Split(
        "degree_range",
        _BLOCK,
        prefer(Direction.PULL, Frontier.BITMAP, Balance.TM, Fusion.FUSED),
        prefer(Direction.PULL, Frontier.BITMAP, Balance.TWC, Fusion.FUSED),
    )

    start_pulling = Split(
        "active_over_inactive_edges", 1 / _ALPHA, large, Split("edge_growth", 1, large, probe)
    )
    search = when("previous_pull", Split("active_vertex_share", 1 / _BETA, large, probe), start_pulling)
    # Without an early exit, a pull reads every edge of the receivers, but it needs few atomics.
    fewer_edges = Split("active_over_inactive_edges", 0.5, large, pull)
    sparse = Split("active_edges", _ONE_BLOCK_EDGES, small, when("idempotent", search, fewer_edges))
    everything = Split("values_over_cache", 4, pull, Split("id_locality", 0.5, prefer(Balance.TILED), pull))
    kernel_tree = when("all_active", everything, when("edge_centric", push, sparse))

    # An iteration costs about the same until it fills the device. Past that, a wide window only repeats work.
    full = _THREADS_A_MULTIPROCESSOR * device.workers
    remain = step(Stepping.REMAIN)
    widen = Split("window_edges_per_iteration", full / 4, step(Stepping.INCREASE), remain)
    narrow = Split("window_edges_per_iteration", 4 * full, remain, step(Stepping.DECREASE))
    stepping_tree = Split("window_iterations", 16, widen, narrow)
    name = "the hand-written GPU rules (no GPU model is packaged: train one with `dvc repro`)"
    return Model(name, device, variants, kernel_tree, stepping_tree)
