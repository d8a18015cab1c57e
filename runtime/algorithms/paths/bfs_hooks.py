"""Breadth-first search."""

import numpy as np

from graphswitch.kernels.application import Application, PerVertex, Reduction, Status


class Bfs(Application):
    """The first message to reach a vertex is its depth."""

    checked = False
    depth = PerVertex(np.int32, fill=-1, reduce=Reduction.FIRST)

    def filter(self, v: int) -> Status:
        if self.iteration == 0:
            self.depth[v] = 0
        return Status.ACTIVE

    def emit(self, u: int) -> int:
        return self.iteration + 1
