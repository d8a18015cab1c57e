"""Takes the trees off an undirected graph, for betweenness (Sariyuce and others, 2013).

Every path into a hanging tree passes its root. So the root can stand for the whole tree in a search of what
is left, and the paths inside the tree are counted by a formula.
"""

import numpy as np
from numpy.typing import NDArray

# A round costs some NumPy calls however few leaves it finds, and stopping early is just as exact.
_MOST_ROUNDS = 64


class Peeling:
    """Made from arcs in both directions, without self-loops. `core` says which vertices are left."""

    def __init__(self, tails: NDArray[np.int32], heads: NDArray[np.int32], size: int) -> None:
        self.core = np.ones(size, bool)
        self.mass = np.ones(size)  # A vertex and all that hangs on it.
        self._squares = np.zeros(size)  # Of the masses that hang on it.
        self._rounds: list[tuple[NDArray[np.int64], NDArray[np.int64]]] = []
        degrees = np.bincount(tails, minlength=size)
        # Once a vertex has one neighbour left, the sum names it.
        neighbour_sums = np.bincount(tails, heads, size).astype(np.int64)
        leaves = np.flatnonzero(degrees == 1)
        while len(leaves) and len(self._rounds) < _MOST_ROUNDS:
            parents = neighbour_sums[leaves]
            hangs = (degrees[parents] > 1) | (parents < leaves)  # Of two joined leaves, one stays.
            leaves, parents = leaves[hangs], parents[hangs]
            self._rounds.append((leaves, parents))
            self.core[leaves] = False
            np.add.at(self.mass, parents, self.mass[leaves])
            np.add.at(self._squares, parents, self.mass[leaves] ** 2)
            np.subtract.at(degrees, parents, 1)
            np.subtract.at(neighbour_sums, parents, leaves)
            leaves = np.unique(parents[degrees[parents] == 1])

    def pairs_through_trees(self, core_reach: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each vertex, the ordered pairs that it parts, of which one at least hangs on it.

        `core_reach` is the size of each core vertex's component.
        """
        reach = np.empty(len(self.core))
        reach[self.core] = core_reach
        for leaves, parents in reversed(self._rounds):
            reach[leaves] = reach[parents]
        return (reach - 1) ** 2 - self._squares - (reach - self.mass) ** 2
