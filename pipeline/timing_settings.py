"""The parameters of labelling and of races. params.yaml explains each, and has the same defaults."""

import math
from dataclasses import dataclass

# A GPU is taken to need for a graph what two cores need for one this many times smaller. It is not measured.
_GPU_SPEED = 25
# What the fewest samples and trials take, whatever the budget.
_LEAST_SECONDS_PER_EDGE = {"cpu": 1.5e-6, "cuda": 1.5e-6 / _GPU_SPEED, "emulator": 2e-3}


@dataclass(frozen=True)
class DeviceSettings:
    backend: str = "auto"
    threads: int | None = None


@dataclass(frozen=True)
class ClusterSettings:
    scheduler: str | None = None
    devices: tuple[int, ...] = ()


@dataclass(frozen=True)
class LabelSettings:
    seed: int = 0
    seconds: float = 0.5
    sources: int = 4
    samples: int = 24
    min_samples: int = 4
    repeats: int = 2
    unchecked: tuple[str, ...] = ()
    timeout: float = 900.0
    max_failed_share: float = 0.2
    rounds: int = 2
    max_hours: float | None = None

    @property
    def most_seconds(self) -> float:
        return math.inf if self.max_hours is None else 3600 * self.max_hours

    def likely_seconds(self, edges: int, kind: str = "cpu") -> float:
        """For one application on one graph. Each round has a budget."""
        planned = self.rounds * budget(self.seconds, load(edges, kind))
        return max(planned, _LEAST_SECONDS_PER_EDGE[kind] * edges)


@dataclass(frozen=True)
class EvaluateSettings:
    seconds: float = 0.3
    repeats: int = 15
    shortlist: int = 2
    timeout: float = 900.0
    trial_edges: int = 2_000_000

    def likely_seconds(self, edges: int, kind: str) -> float:
        return max(2 * budget(self.seconds, load(edges, kind)), _LEAST_SECONDS_PER_EDGE[kind] * edges)


def load(edges: int, kind: str) -> float:
    """The edges of a graph that is as much work for a CPU as this one is for that kind of device."""
    return edges / _GPU_SPEED if kind == "cuda" else edges


def budget(seconds: float, edges: float) -> float:
    """The time for a graph, given that for a million edges. Overheads set a floor."""
    return seconds * (max(edges, 50_000) / 1e6) ** 0.7
