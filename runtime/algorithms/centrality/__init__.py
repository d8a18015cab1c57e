"""Centralities that rest on shortest paths: betweenness and harmonic."""

from graphswitch.algorithms.centrality.brandes import bc, betweenness

__all__ = ["bc", "betweenness"]
