"""The priority window, which all ranks move together.

No width suits every graph, so two kinds of waste are counted. A rank that has read its waiting vertices too
often keeps them sorted from then on. A search that has expanded the graph too often gets a narrower window,
and at worst ends as Dijkstra's.
"""

import math

import numpy as np
from numpy.typing import NDArray

from graphswitch.partitioned.team import Team

# An iteration costs three rounds of messages, so it should hold far more work than in one process.
_FEW_VERTICES, _MANY_VERTICES = 1 << 11, 1 << 16  # For each rank.
# In a window that lasts long, vertices are improved many times over.
_FEW_ITERATIONS, _MANY_ITERATIONS = 16, 64
# The waste that is allowed, in multiples of the graph's size.
_REREADS, _FIRST_EXPANSIONS, _LATER_EXPANSIONS = 8, 16, 4


class Window:
    def __init__(self, team: Team, owned: int, arcs: int, width: float) -> None:
        """Collective."""
        self._team, self._width, self._end = team, width, -math.inf
        self._own_size, self._size = owned + arcs, team.sum(owned + arcs)
        self._priorities = np.full(owned, np.nan)  # NaN unless the vertex waits.
        self._waiting, self._far = [np.zeros(0, np.int32)], _SortedRuns(self._priorities)
        self._admitted: tuple[NDArray[np.int32], NDArray[np.float64]] = self._waiting[0], np.zeros(0)
        self._iterations = self._vertices = self._narrowings = self._reread = 0
        self._allowance = _FIRST_EXPANSIONS * self._size

    def admit(
        self, filtered: NDArray[np.int32] | range, active: NDArray[np.int32], priorities: NDArray[np.float64]
    ) -> NDArray[np.int32]:
        """The active vertices that lie inside. The others wait."""
        self._priorities[slice(None) if isinstance(filtered, range) else filtered] = np.nan
        self._admitted, beyond = (active, priorities), priorities > self._end
        self._defer(active[beyond], priorities[beyond])
        return active[~beyond]

    def count(self, active: int, edges: int) -> None:
        """Both are sums over all ranks."""
        self._iterations += 1
        self._vertices += active
        self._allowance -= active + edges

    @property
    def wasteful(self) -> bool:
        """Then `move` narrows the window, and the vertices that were last admitted wait again."""
        return self._allowance < 0

    def move(self) -> NDArray[np.int32]:
        """Collective. Go to the lowest priority that waits anywhere, and release what is now inside."""
        if self.wasteful:
            self._narrow()
        elif not self._narrowings:
            self._adapt()
        self._iterations = self._vertices = 0
        waiting = np.concatenate(self._waiting)
        self._reread += len(waiting)
        waiting = np.unique(waiting[~np.isnan(self._priorities[waiting])])
        priorities = self._priorities[waiting]
        self._end = self._team.least(priorities.min(initial=self._far.lowest())) + self._width
        inside = priorities <= self._end
        released, self._waiting = waiting[inside], [waiting[~inside]]
        self._priorities[released] = np.nan
        if self._reread > _REREADS * self._own_size:
            self._far.add(self._waiting[0])
            self._waiting = [waiting[:0]]
            return np.union1d(released, self._far.take(self._end))
        return released

    def _defer(self, vertices: NDArray[np.int32], priorities: NDArray[np.float64]) -> None:
        self._priorities[vertices] = priorities
        self._waiting.append(vertices)

    def _adapt(self) -> None:
        load = self._vertices / max(self._iterations, 1) / self._team.size
        if load > _MANY_VERTICES or self._iterations > _MANY_ITERATIONS:
            self._width /= 2
        elif load < _FEW_VERTICES and 0 < self._iterations < _FEW_ITERATIONS:
            self._width = min(2 * self._width, 1e300)

    def _narrow(self) -> None:
        """The divisor is squared each time, so that a few narrowings span any range of priorities."""
        self._width = math.ldexp(self._width, -4 << self._narrowings)
        self._narrowings += 1
        self._allowance = _LATER_EXPANSIONS * self._size
        self._defer(*self._admitted)


class _SortedRuns:
    """A priority queue that works on whole arrays. An entry is merged into a longer run O(log n) times.

    It is stale, and skipped, once its key is no longer its vertex's element of `priorities`.
    """

    def __init__(self, priorities: NDArray[np.float64]) -> None:
        self._priorities = priorities
        self._runs: list[tuple[NDArray[np.float64], NDArray[np.int32]]] = []

    def add(self, vertices: NDArray[np.int32]) -> None:
        keys = self._priorities[vertices]
        while self._runs and len(self._runs[-1][0]) <= 2 * len(keys):
            older_keys, older = self._runs.pop()
            keys, vertices = np.concatenate([older_keys, keys]), np.concatenate([older, vertices])
        order = keys.argsort(kind="stable")
        self._runs.append((keys[order], vertices[order]))

    def lowest(self) -> float:
        for index, (keys, vertices) in enumerate(self._runs):
            reach = 1  # It doubles, so a long stale stretch takes few steps.
            while len(keys) and not (live := self._live(keys[:reach], vertices[:reach]))[0]:
                stale, reach = live.argmax() or reach, 2 * reach
                self._runs[index] = keys, vertices = keys[stale:], vertices[stale:]
        return min((keys[0] for keys, _ in self._runs if len(keys)), default=math.inf)

    def take(self, end: float) -> NDArray[np.int32]:
        """Those up to `end`, which then wait no longer."""
        taken = [np.zeros(0, np.int32)]
        for index, (keys, vertices) in enumerate(self._runs):
            if count := keys.searchsorted(end, "right"):
                taken.append(vertices[:count][self._live(keys[:count], vertices[:count])])
                self._priorities[taken[-1]] = np.nan
                self._runs[index] = keys[count:], vertices[count:]
        return np.concatenate(taken)

    def _live(self, keys: NDArray[np.float64], vertices: NDArray[np.int32]) -> NDArray[np.bool_]:
        live: NDArray[np.bool_] = self._priorities[vertices] == keys
        return live
