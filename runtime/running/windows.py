"""How wide a priority search's window begins, and how far a drain reaches."""

import math
import numbers

from graphswitch.features.statistics import graph_statistics, weight_statistics
from graphswitch.kernels.topology import Topology
from graphswitch.selection.drain_rules import Draining
from graphswitch.support.errors import InputError


def asked_widths(window: float) -> tuple[float, float]:
    if not (isinstance(window, numbers.Real) and 0 < window < math.inf):
        raise InputError(f"window must be a positive number, not {window!r}")
    return float(window), float(window) / 64


def default_widths(topology: Topology, factor: float) -> tuple[float, float]:
    """The more edges a vertex has, the lighter its lightest one."""
    weights, graph = weight_statistics(topology), graph_statistics(topology)
    degree_at_an_edge = graph.mean_degree + graph.degree_deviation**2 / max(graph.mean_degree, 1e-9)
    guess = min(
        max(12 * weights.typical / max(degree_at_an_edge, 2) ** 1.5, 1e-290),
        1e290,
    )
    width = 2.0 ** round(math.log2(guess))
    # In a window no wider than the least weight no vertex improves another, so a narrower one gains nothing.
    lightest = min(max(weights.least, width / 64), weights.typical)
    least = max(width / 64, 1.0 if weights.whole else 2.0 ** math.floor(math.log2(lightest)))
    return max(width * factor, least), least


def reach_of(topology: Topology, draining: Draining) -> float:
    """A distance within which light edges settle all but the vertices of low degree."""
    graph = graph_statistics(topology)
    if draining.by_core:
        share = min(max(5 / max(graph.degree_at_an_edge, 1) ** 0.7, 1 / 20), 1)
    else:
        share = min(max(16 / max(graph.mean_degree, 1), 1 / 8), 1 / 2)
    return weight_statistics(topology).typical * share * (draining.reach or 1)
