"""Graphs that no width of priority window suits. Vertex 0 is the source."""

from functools import cache

import numpy as np

import graphswitch as gs

#: Keywords for `chain_with_hub`.
CHAINS = {
    "whole": {},
    "whole, far apart": {"step": 1000.0},
    "one half": {"first_step": 1.5},
    "tenths": {"step": 0.1},
    "one zero": {"step": 0.1, "first_step": 0.0},
    "undirected": {"step": 0.1, "first_step": 1e-9, "directed": False},
    "far away": {"step": 0.5, "first_step": 0.0, "offset": 1e12},
    "wide window": {"unused": 2e9},
    "wide window, fractions": {"step": 0.1, "unused": 1e15},
    "widest window": {"step": 1e-100, "unused": 1e100},
}


@cache
def chain_with_hub(size, step=1.0, first_step=None, unused=None, offset=0.0, directed=True):
    """0 has an arc to every vertex, and the chain through them all is shorter. It runs against the ids.

    Arcs of the weight `unused` lie apart, and are most of the graph, so that they set the window's width.
    """
    chain, apart = np.arange(size - 1, 0, -1), np.arange(size, size if unused is None else 5 * size)
    steps = np.full(size - 2, step)
    steps[0] = step if first_step is None else first_step
    return gs.Graph.from_edges(
        np.r_[chain[:-1], np.zeros(size - 1, int), apart],
        np.r_[chain[1:], chain, apart + 1],
        np.r_[steps, offset + 2 * step * np.arange(1, size), np.full(len(apart), unused or 0)],
        directed=directed,
    )


def slowly_improving_hub(size):
    """Each vertex of a chain offers a hub less than the last, and a float32 cannot tell the offers apart."""
    chain, hub, leaves = np.arange(1, size + 1), size + 1, np.arange(size + 2, 2 * size + 2)
    return gs.Graph.from_edges(
        np.r_[chain - 1, chain, np.full(size, hub)],
        np.r_[chain, np.full(size, hub), leaves],
        np.r_[np.full(size, 0.1), 1e12 - chain, np.full(size, 0.1)],
        directed=True,
    )
