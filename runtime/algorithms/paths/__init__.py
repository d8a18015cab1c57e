"""Shortest paths: hops, distances, their trees, negative cycles and the diameter."""

from graphswitch.algorithms.paths.searches import bfs, sssp

__all__ = ["bfs", "sssp"]
