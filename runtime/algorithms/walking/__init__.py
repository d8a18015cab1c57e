"""Random and greedy walks."""

from graphswitch.algorithms.walking.graph_search import Walks, walks

__all__ = ["Walks", "walks"]
