"""Times whole calls against each other, on a machine whose speed drifts."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A call this short depends on what the one before it left in the caches, and on whether the team is awake.
_LEAD_IN_SECONDS = 1.5e-3
USUAL_ROUNDS = 40
_SUSPECT_RATIO, _DISTURBED_RATIO = 1.8, 1.2
# After n rounds, a choice goes on while it is within 1 + _SLACK / n of the leader.
_SLACK = 0.6


def call_seconds(call: Callable[[], Any]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def warm_seconds(call: Callable[[], Any]) -> float:
    """The time of a call that follows a like one."""
    seconds = call_seconds(call)
    return seconds if seconds > _LEAD_IN_SECONDS else call_seconds(call)


def contest(
    trials: Sequence[Callable[[int], float]],
    usual: int,
    seconds: float,
    random: np.random.Generator,
    most_rounds: int = USUAL_ROUNDS,
) -> tuple[list[float], list[float]]:
    """Each trial's time, once from the even rounds and once from the odd ones. A trial is told the round.

    Rounds are shuffled, and times count only against those of the same round. Losers drop out, so the time
    goes to the choices that are close. The `usual` one runs to the end.
    """
    logs = np.full((most_rounds, len(trials)), np.nan)
    retimed = np.zeros(logs.shape, bool)
    running, deadline, rounds = list(range(len(trials))), time.perf_counter() + seconds, 0
    while rounds < 2 or (rounds < most_rounds and len(running) > 1 and time.perf_counter() < deadline):
        for each in random.permutation(running).tolist():
            logs[rounds, each] = np.log(trials[each](rounds))
        if rounds == 0:  # A slow first trial may have had to compile, or to build a layout.
            for each in np.flatnonzero(logs[0] > logs[0].min() + np.log(_SUSPECT_RATIO)).tolist():
                logs[0, each] = np.log(trials[each](0))
        rounds += 1
        if rounds > 1:
            _retime_the_disturbed(trials, logs[:rounds], retimed[:rounds])
            behind = np.median(logs[:rounds, running] - logs[:rounds, running].min(axis=1, keepdims=True), 0)
            close = behind - behind.min() <= np.log1p(_SLACK / rounds + 0.02)
            running = [each for each, kept in zip(running, close, strict=True) if kept or each == usual]
    levels = logs[:rounds, running].mean(axis=1, keepdims=True)
    steady = logs[:rounds] - levels + np.median(levels)
    first, second = (np.exp(np.nanmedian(steady[side::2], axis=0)).tolist() for side in range(2))
    return first, second


def _retime_the_disturbed(
    trials: Sequence[Callable[[int], float]], logs: NDArray[np.float64], retimed: NDArray[np.bool_]
) -> None:
    """A trial that stands much worse in one round than in the others gets a second chance there. Many
    contests have only two rounds, in which no median would hide it."""
    leaders = np.nanmin(logs, axis=1, keepdims=True)
    expected = leaders + np.nanquantile(logs - leaders, 0.5, axis=0, method="lower")
    for turn, each in np.argwhere((logs > expected + np.log(_DISTURBED_RATIO)) & ~retimed).tolist():
        # The machine may be quicker by now, so the new time can only bear out the other rounds.
        logs[turn, each] = np.clip(np.log(trials[each](turn)), expected[turn, each], logs[turn, each])
        retimed[turn, each] = True
