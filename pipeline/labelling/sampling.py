"""Which iterations of a run to label, and what each of them stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.pacing import PACING, Pacing

# Light iterations get this share of the samples, because a wrong choice can make any of them heavy.
_EVEN_SHARE = 0.25
# Of a span's time. In a longer iteration, the trip to the host is too small a part to decide the variant.
_SHORT_SHARE = 0.1


@dataclass(frozen=True)
class Sample:
    start: int
    span: int  # Consecutive iterations of like size, which are timed together.
    weight: float  # The iterations of the run that it stands for.
    seconds: float  # One iteration's time in the real run.
    #: The iterations that one persistent launch would cover: the span, and the short ones on either side.
    stretch: int = 1


def sample_iterations(
    steps: NDArray[Any], count: int, random: np.random.Generator, pacing: Pacing = PACING["cpu"]
) -> list[Sample]:
    """At most `count` spans, drawn in proportion to their time. For any time per iteration, the weighted sum
    over the samples is an unbiased estimate of the sum over the run (Horvitz and Thompson, 1952)."""
    if len(steps) == 0:
        return []
    starts = _span_starts(steps, pacing)
    spans = np.diff([*starts, len(steps)])
    seconds = np.add.reduceat(steps["seconds"], starts) + 1e-12
    chances = _chances((1 - _EVEN_SHARE) * seconds / seconds.sum() + _EVEN_SHARE * spans / len(steps), count)
    # Evenly spaced points on the running sum spread the samples over the whole run.
    passed = np.floor(np.concatenate([[0], np.cumsum(chances)]) + random.uniform(1e-6, 1 - 1e-6))
    long = np.array([-1, *np.flatnonzero(steps["seconds"] > _SHORT_SHARE * pacing.span_seconds), len(steps)])

    def sample(each: int) -> Sample:
        start, span = starts[each], int(spans[each])
        stretch = long[np.searchsorted(long, start + span)] - long[np.searchsorted(long, start) - 1] - 1
        return Sample(start, span, span / chances[each], seconds[each] / span, int(stretch))

    return [sample(int(each)) for each in np.flatnonzero(np.diff(passed))]


def _span_starts(steps: NDArray[Any], pacing: Pacing) -> list[int]:
    """One short iteration's time says more about timers and wake-ups than about its kernel."""
    starts: list[int] = []
    first_work, elapsed = 0, np.inf
    # The constant makes all tiny frontiers alike.
    works = (steps["vertices"] + steps["edges"] + 64).tolist()
    for index, (work, seconds) in enumerate(zip(works, steps["seconds"].tolist(), strict=True)):
        alike = first_work <= 2 * work <= 4 * first_work
        if not alike or elapsed + seconds > pacing.span_seconds or index - starts[-1] == pacing.longest_span:
            starts.append(index)
            first_work, elapsed = work, 0.0
        elapsed += seconds
    return starts


def _chances(sizes: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Probabilities in proportion to `sizes` that sum to `count`. Those that would pass 1 are certain."""
    certain = np.full(len(sizes), len(sizes) <= count)
    chances = np.ones(len(sizes))
    while not certain.all():
        chances = np.where(certain, 1.0, sizes * (count - certain.sum()) / sizes[~certain].sum())
        if chances.max() <= 1:
            break
        certain |= chances > 1
    return np.minimum(chances, 1)
