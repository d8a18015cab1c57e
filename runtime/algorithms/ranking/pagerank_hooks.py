"""PageRank, in the power and the delta form."""

import math

import numpy as np

from graphswitch.kernels.application import Application, Inbox, PerVertex, Reduction, Status, Total

_WORTH_A_TRY = 1.2  # Times the tolerance. The estimate of a plain sweep's residual errs high.


class PowerRank(Application):
    """Synchronous steps from the uniform vector, until one moves the ranks by `tolerance` or less."""

    checked = False
    all_active = True
    rank = PerVertex(np.float64)
    received = Inbox(np.float64, Reduction.ADD)
    damping: float
    tolerance: float
    jump: float  # Each vertex's part of the rank that no edge carries: the jumps, and that of the sinks.
    residual = Total()
    in_sinks = Total()

    def emit(self, u: int) -> float:
        return self.rank[u] / max(self.degree(u), 1)

    def filter(self, v: int) -> None:
        rank = self.jump + self.damping * self.received[v]
        self.residual += abs(rank - self.rank[v])
        self.in_sinks += rank if self.degree(v) == 0 else 0.0
        self.rank[v] = rank

    def exit(self) -> bool:
        self.jump = (1 - self.damping + self.damping * self.in_sinks) / self.num_vertices
        return self.iteration > 0 and self.residual <= self.tolerance


class PersonalRank(PowerRank):
    """The power form with weighted edges, and jumps in proportion to `preference`, whose mean is 1."""

    preference = PerVertex(np.float64, fill=1.0)
    out_weight = PerVertex(np.float64, fill=None)

    def init(self, v: int) -> None:
        total = 0.0
        for edge in range(self.first_edge(v), self.first_edge(v + 1)):
            total += self.edge_weight(edge)
        self.out_weight[v] = total

    def emit(self, u: int, weight: float) -> float:  # type: ignore[override]
        return self.rank[u] * weight / self.out_weight[u] if weight > 0 else 0.0

    def filter(self, v: int) -> None:
        preference = self.preference[v] if self.iteration > 0 else 1.0
        rank = self.jump * preference + self.damping * self.received[v]
        self.residual += abs(rank - self.rank[v])
        self.in_sinks += rank if self.out_weight[v] == 0 else 0.0
        self.rank[v] = rank


class MomentumRank(Application):
    """The power form in float32, with Chebyshev-like momentum where the graph is undirected.

    An undirected graph's step has real eigenvalues within ±damping. Stepping on from the iterate before
    last shrinks the error of the slowest by 0.56 a step instead of 0.85. Its size is read from the residuals.
    """

    checked = False
    all_active = True
    message_type = np.float32
    rank = PerVertex(np.float64, fill=None)
    current = PerVertex(np.float32)
    previous = PerVertex(np.float32)
    received = Inbox(np.float64, Reduction.ADD)
    damping: float
    tolerance: float
    jump: float
    head_start: float  # What a vertex begins with for each edge, above `jump`.
    slowest_possible: float  # 0 turns momentum off.
    slowest: float = 0.0
    momentum: float = 1.0
    last_residual: float = 0.0
    last_mass: float = 1.0
    residual = Total()
    in_sinks = Total()
    mass = Total()

    def emit(self, u: int) -> float:
        return self.current[u] / max(self.degree(u), 1)

    def filter(self, v: int) -> None:
        sink, current, previous = self.degree(v) == 0, self.current[v], self.previous[v]
        stepped = self.jump + self.damping * self.received[v] + self.head_start * self.degree(v)
        moved = previous + self.momentum * (stepped - previous)
        self.residual += abs(stepped - current)
        self.in_sinks += moved if sink else 0.0
        self.previous[v] = current
        self.current[v] = moved
        self.mass += self.current[v]

    def exit(self) -> bool:
        if self.iteration > 0 and self.residual <= self.tolerance:
            if self.momentum == 1:
                self.last_mass = self.mass
            return True
        if self.iteration > 1:
            ratio = self.residual / self.last_residual
            if ratio * ratio > self.momentum - 1:
                eigenvalue = (ratio * ratio + self.momentum - 1) / (self.momentum * ratio)
                self.slowest = min(eigenvalue, self.slowest_possible)
                self.momentum = 2 / (1 + math.sqrt(1 - self.slowest * self.slowest))
        self.jump = (1 - self.damping + self.damping * self.in_sinks) / self.num_vertices
        self.head_start, self.last_residual, self.last_mass = 0.0, self.residual, self.mass
        return False

    def finish(self, v: int) -> None:
        # The residual that was measured is the previous iterate's. Only a plain step is sure to lower it.
        rank = self.current[v] if self.momentum == 1 else self.previous[v]
        self.rank[v] = max(rank, 0.0) / self.last_mass


class SweptRank(Application):
    """Sweeps in place (Gauss-Seidel), over-relaxed where the graph is undirected: about half the steps.

    Sweeps do not keep the sum of the ranks, so the jumps follow it, and `finish` divides by it.
    """

    checked = False
    all_active = True
    sweeps_in_place = True
    message_type = np.float32
    rank = PerVertex(np.float64, fill=None)
    received = Inbox(np.float64, Reduction.ADD)
    damping: float
    tolerance: float
    jump: float
    head_start: float  # What a vertex begins with for each edge, above `jump`.
    relaxation: float
    most_relaxation: float  # It rises to this at most, if the sweeps gain too slowly.
    last_change: float = 0.0
    scale: float = 1.0
    change = Total()
    in_sinks = Total()
    mass = Total()

    def emit(self, u: int) -> float:
        return self.rank[u] * (1 / self.degree(u)) if self.degree(u) else 0.0

    def filter(self, v: int) -> None:
        # Spelt so that little arithmetic has to wait for the messages.
        if self.iteration == 0:
            rank = self.jump + self.head_start * self.degree(v)
        else:
            kept = (1 - self.relaxation) * self.rank[v] + self.relaxation * self.jump
            rank = kept + self.relaxation * self.damping * self.received[v]
            self.change += abs(rank - self.rank[v])
        if self.degree(v) == 0:
            self.in_sinks += rank
        self.mass += rank
        self.rank[v] = rank

    def exit(self) -> bool:
        jump = ((1 - self.damping) * self.mass + self.damping * self.in_sinks) / self.num_vertices
        # In any order, a vertex's residual is its own overshoot, and what changed after it had gathered.
        residual = (1 - 1 / self.relaxation + self.damping) * self.change
        residual += self.num_vertices * abs(jump - self.jump)
        if self.iteration > 1 and self.change > 0 and self.last_change > 0:
            self.relax_for(self.change / self.last_change)
        self.jump, self.last_change, self.scale = jump, self.change, 1 / self.mass
        return self.iteration > 0 and residual <= self.tolerance * self.mass

    def relax_for(self, ratio: float) -> None:
        """Young's best relaxation, for the slowest eigenvalue that would explain the ratio of two changes.

        A plain sweep leaves no overshoot in the residual, so one is tried when it may well be the last.
        """
        plain_residual = self.damping * ratio * self.change / self.relaxation
        if self.relaxation > 1 and plain_residual <= _WORTH_A_TRY * self.tolerance * self.mass:
            self.relaxation = 1.0
        elif ratio > self.relaxation - 1:
            slowest = min((ratio + self.relaxation - 1) / (self.relaxation * math.sqrt(ratio)), 1.0)
            best = 2 / (1 + math.sqrt(1 - slowest * slowest))
            self.relaxation = max(self.relaxation, min(best, self.most_relaxation))

    def finish(self, v: int) -> None:
        self.rank[v] = max(self.rank[v], 0.0) * self.scale


class DeltaRank(Application):
    """Only vertices that hold enough unsent rank send it on. Sinks lose theirs; scaling the result to
    sum to 1 is the same as sharing it out."""

    checked = False
    rank = PerVertex(np.float64)
    unsent = PerVertex(np.float64, fill=1.0, reduce=Reduction.ADD)
    share = PerVertex(np.float64, fill=None)
    damping: float
    threshold: float

    def outflow(self, v: int) -> float:
        return float(self.degree(v))

    def filter(self, v: int) -> Status:
        unsent = self.unsent[v]
        if unsent <= self.threshold:
            return Status.INACTIVE
        self.rank[v] += unsent
        self.unsent[v] = 0.0
        outflow = self.outflow(v)
        if outflow == 0:
            return Status.INACTIVE
        self.share[v] = self.damping * unsent / outflow
        return Status.ACTIVE

    def emit(self, u: int) -> float:
        return self.share[u]


class WeightedDeltaRank(DeltaRank):
    """The delta form with weighted edges."""

    def outflow(self, v: int) -> float:
        total = 0.0
        for edge in range(self.first_edge(v), self.first_edge(v + 1)):
            total += self.edge_weight(edge)
        return total

    def emit(self, u: int, weight: float) -> float:  # type: ignore[override]
        return self.share[u] * weight
