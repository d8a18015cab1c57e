"""Applications that no model is trained on, written as a user would. selector_race.py races them."""

import math
from typing import Any

import numpy as np

import graphswitch as gs


class Leader(gs.Application):
    """Each component agrees on the highest of its vertices' random numbers."""

    best = gs.PerVertex(np.float32, reduce=gs.Reduction.MAX)

    def init(self, v: int) -> None:
        self.best[v] = gs.random_unit(1, v, 0)

    def emit(self, u: int) -> float:
        return self.best[u]


class Bottleneck(gs.Application):
    """The path whose heaviest edge is lightest."""

    heaviest = gs.PerVertex(np.float32, reduce=gs.Reduction.MIN)
    source: int

    def init(self, v: int) -> None:
        if v == self.source:
            self.heaviest[v] = 0

    def emit(self, u: int, weight: float) -> float:
        return max(self.heaviest[u], weight)


class Timetable(gs.Application):
    """The earliest arrival, where an edge is served every `weight` minutes and takes 10."""

    arrival = gs.PerVertex(np.int64, reduce=gs.Reduction.MIN)
    source: int

    def init(self, v: int) -> None:
        if v == self.source:
            self.arrival[v] = 0

    def emit(self, u: int, weight: float) -> int:
        period = int(weight) + 1
        return (self.arrival[u] // period + 1) * period + 10


class Layers(gs.Application):
    """Kahn's topological layers, where each edge points to its end of lower degree."""

    layer = gs.PerVertex(np.int32, fill=-1)
    ahead = gs.PerVertex(np.int64, reduce=gs.Reduction.ADD)

    def init(self, v: int) -> None:
        for u in self.neighbours(v):
            self.ahead[v] += self.degree(u) > self.degree(v)

    def filter(self, v: int) -> gs.Status:
        if self.layer[v] >= 0:
            return gs.Status.FIXED
        if self.ahead[v] > 0:
            return gs.Status.INACTIVE
        self.layer[v] = self.iteration
        return gs.Status.ACTIVE

    def emit(self, u: int) -> int:
        return -1


class Activation(gs.Application):
    """Spreading activation: energy fades with each hop, and stops below a threshold."""

    energy = gs.PerVertex(np.float32)
    passed_on = gs.PerVertex(np.float32)
    received = gs.Inbox(np.float32, gs.Reduction.ADD)

    def filter(self, v: int) -> gs.Status:
        new = 1.0 if self.iteration == 0 else self.received[v]
        self.energy[v] += new
        self.passed_on[v] = 0.7 * new / max(self.degree(v), 1)
        return gs.Status.ACTIVE if self.passed_on[v] > 1e-8 else gs.Status.INACTIVE

    def emit(self, u: int) -> float:
        return self.passed_on[u]


class Oscillators(gs.Application):
    """Kuramoto's model: each phase is drawn towards its neighbours'."""

    all_active = True
    phase = gs.PerVertex(np.float64)
    pull = gs.Inbox(np.float64, gs.Reduction.ADD)

    def init(self, v: int) -> None:
        self.phase[v] = 6 * gs.random_unit(2, v, 0)

    def emit(self, u: int, weight: float, v: int) -> float:
        return math.sin(self.phase[u] - self.phase[v])

    def filter(self, v: int) -> None:
        self.phase[v] += 0.1 * self.pull[v] / max(self.degree(v), 1)


class Hops(gs.Application):
    """A breadth-first search that does not say that the first message wins."""

    hops = gs.PerVertex(np.int32, reduce=gs.Reduction.MIN)
    source: int

    def init(self, v: int) -> None:
        if v == self.source:
            self.hops[v] = 0

    def emit(self, u: int) -> int:
        return self.hops[u] + 1


def leader(graph: gs.Graph, **options: Any) -> gs.Result:
    return gs.run(Leader(), graph, **options)


def bottleneck(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    return gs.run(Bottleneck(source=graph.index_of(source)), graph, source, **options)


def timetable(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    return gs.run(Timetable(source=graph.index_of(source)), graph, source, **options)


def layers(graph: gs.Graph, **options: Any) -> gs.Result:
    return gs.run(Layers(), graph, **options)


def activation(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    return gs.run(Activation(), graph, source, **options)


def oscillators(graph: gs.Graph, **options: Any) -> gs.Result:
    return gs.run(Oscillators(), graph, iterations=4, **options)


def hops(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    return gs.run(Hops(source=graph.index_of(source)), graph, source, **options)


APPLICATIONS = leader, bottleneck, timetable, hops, layers, activation, oscillators
