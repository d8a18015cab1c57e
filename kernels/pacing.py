"""What labelling has to know of how each kind of device runs."""

import enum
from dataclasses import dataclass

from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Threads


@dataclass(frozen=True)
class Pacing:
    #: Short iterations are timed together: at most so many, and for at most so long.
    longest_span: int
    span_seconds: float
    #: Labelled runs take turns at being held to one of these, to reach the states of other selectors.
    detours: tuple[enum.Enum, ...]
    #: The most edges of a graph that is generated to try a model on.
    most_trial_edges: int = 1 << 31


# Some kernels loop on the device, and a span must be long enough to spread the cost of their launch.
_GPU = Pacing(128, 2e-3, (Fusion.STANDALONE, Direction.PUSH, Frontier.BITMAP, Balance.STRICT))

PACING = {
    "cpu": Pacing(16, 250e-6, (Threads.SOLO, Threads.TEAM, Frontier.BITMAP)),
    "cuda": _GPU,
    "emulator": Pacing(_GPU.longest_span, 0.05, _GPU.detours, 5_000),
}
