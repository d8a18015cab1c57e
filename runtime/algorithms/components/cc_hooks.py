"""Connected components, by hooking and pointer jumping."""

import numpy as np

from graphswitch.kernels.application import (
    Along,
    EdgeApplication,
    PerVertex,
    Status,
    atomic_min,
    compare_and_swap,
)


class Hooking(EdgeApplication):
    """Each edge joins the trees of its ends. A parent is never above its child in number, so after
    pointer jumping every vertex points at the first vertex of its component.

    The invariant is that trees only grow. A vertex gets a parent outside its tree only from the
    compare-and-swap in `join`, which fails unless it is still a root. Every other write gives a vertex that
    is no root one of its own ancestors, so whichever of two such writes comes last, no link is lost.
    """

    checked = False
    along = Along.BOTH
    parent = PerVertex(np.int32, fill=None)

    def init(self, v: int) -> None:
        # Hooking under the first neighbour needs no atomic, and spares that edge its visit.
        self.parent[v] = min(v, self.edge_target(self.first_edge(v))) if self.degree(v) else v

    def root(self, v: int) -> int:
        """Long paths are halved on the way."""
        v = self.parent[self.parent[v]]
        while self.parent[v] != v:
            above = self.parent[self.parent[v]]
            atomic_min(self.parent, v, above)
            v = above
        return v

    def join(self, u: int, v: int) -> None:
        while u != v and not compare_and_swap(self.parent, max(u, v), max(u, v), min(u, v)):
            u, v = self.root(u), self.root(v)

    def update(self, v: int) -> Status:
        self.parent[v] = self.root(v)  # No tree is joined during this pass, so a root stays one.
        return Status.ACTIVE if self.iteration == 0 else Status.INACTIVE

    def filter(self, u: int, v: int) -> Status:
        return Status.ACTIVE if (v < u) & (self.parent[u] != self.parent[v]) else Status.INACTIVE

    def comp_atomic(self, u: int, v: int) -> None:
        self.join(self.root(u), self.root(v))


class SampledHooking(Hooking):
    """After Afforest (Sutton, Ben-Nun and Barak, 2018): two edges a vertex usually form the giant component,
    whose other edges then need no visit. Those that leave it are seen from their other end."""

    partner = PerVertex(np.int32, fill=None)  # Noted by `init`, so that the rows are fetched only once.
    giant: int = -1

    def init(self, v: int) -> None:
        lowest = partner = v
        if self.degree(v):
            partner = self.edge_target(self.first_edge(v) + (self.degree(v) > 1))
            # A vertex below all its neighbours hooks two hops away. Or else one whole side of a bipartite
            # graph would start as roots, and each would need an atomic.
            via = max(v, self.edge_target(self.first_edge(v)))
            lowest = self.edge_target(self.first_edge(via if self.degree(via) else v))
        self.parent[v] = min(v, lowest)
        self.partner[v] = partner

    def prepare(self) -> None:
        if self.iteration != 1:
            return
        # A majority vote among the ends of evenly spread edges. A wrong winner costs only time.
        lead, edges = 0, self.first_edge(self.num_vertices)
        for edge in range(0, edges, edges // 32 + 1):
            root = self.root(self.edge_target(edge))
            if lead == 0:
                self.giant = root
            lead += 1 if root == self.giant else -1

    def update(self, v: int) -> Status:
        root = self.root(v)
        if self.iteration == 0:
            if root != v:
                self.parent[v] = root
            self.join(root, self.root(self.partner[v]))
            return Status.ACTIVE if v == 0 else Status.INACTIVE  # Without any, the run would end here.
        self.parent[v] = root
        unfinished = (self.iteration == 1) & (root != self.giant) & (self.degree(v) > 1)
        return Status.ACTIVE if unfinished else Status.INACTIVE

    def filter(self, u: int, v: int) -> Status:
        apart = self.parent[self.parent[u]] != self.parent[self.parent[v]]
        return Status.ACTIVE if apart else Status.INACTIVE


class OneWayHooking(SampledHooking):
    """For a directed graph as it is stored. An arc is seen from one end only, so no vertex is spared, but
    after the sample nearly all arcs lie within one tree."""

    along = Along.OUT

    def prepare(self) -> None:
        self.giant = -1
