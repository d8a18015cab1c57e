"""States that were never labelled: the labelled ones, on larger or smaller graphs and with other frontiers.

Among a few labels, many features go together by chance, and a tree may split on the wrong one. Augmented
states part them again.
"""

from dataclasses import replace

import numpy as np

from graphswitch.features.table import FEATURES, INPUTS
from graphswitch.models.decisions import Decisions, Floats

# The inputs that grow with the graph, and those that grow with the frontier.
_OF_THE_GRAPH = (
    "vertices", "edges", "isolated_vertices", "leaves", "short_rows", "value_bytes", "graph_bytes",
    "touched_bytes", "inactive_vertices", "inactive_edges", "sent_vertices", "sent_edges",
)  # fmt: skip
_OF_THE_FRONTIER = (
    "active_vertices", "active_edges", "previous_vertices", "previous_edges", "push_work", "waiting_vertices",
    "window_edges",
)  # fmt: skip
# Powers of two: of the graph's size, of the frontier's share of it, and the deviation of the cores' distance.
_SIZES, _SHARES, _DISTANCE = (-3, 4), (-4, 2), 0.5
_TINY = 1e-9


def augmented(data: Decisions, random: np.random.Generator) -> Decisions:
    """A state for each row of kernels. Its times are still those of the row."""
    feature, count = data.feature, len(data)
    size, share = 2 ** random.uniform(*_SIZES, count), 2 ** random.uniform(*_SHARES, count)
    held = np.maximum(feature("active_edge_share"), feature("active_vertex_share"))
    share = np.minimum(share, 1 / np.maximum(held, _TINY))
    share[(feature("all_active") > 0) | (feature("edge_centric") > 0)] = 1
    frontier = np.maximum(size * share, 1 / np.maximum(feature("active_vertices"), 1))
    factors = dict.fromkeys(_OF_THE_GRAPH, size) | dict.fromkeys(_OF_THE_FRONTIER, frontier)
    factors["pull_work"] = size * _growth_of_a_pull(data, frontier / size)
    factors["core_distance"] = 2 ** random.normal(0, _DISTANCE, count)
    by_input = np.column_stack([factors.get(name, np.ones(count)) for name in INPUTS])
    above, below = (by_input[:, list(side)] for side in zip(*FEATURES.values(), strict=True))
    return replace(data, features=(data.features * above / below).astype(np.float32))


def _growth_of_a_pull(data: Decisions, share: Floats) -> Floats:
    """Where the first message wins, a larger frontier ends rows sooner, as kernels/work.hpp estimates."""
    receivers, edges = data.feature("inactive_vertices"), data.feature("inactive_edges")

    def read(sent: Floats) -> Floats:
        probes = receivers * (1 + edges / np.maximum(sent, 1))
        return np.where(sent > receivers, np.minimum(probes, edges), edges)

    sent, work = data.feature("active_edges"), np.maximum(data.feature("pull_work"), _TINY)
    growth = np.maximum(1 + (read(sent * share) - read(sent)) / work, _TINY)
    return np.where(data.feature("idempotent") > 0, growth, 1)
