"""From the times of races to one sentence: faster, no measurable difference, or slower."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.selection.verdicts import Verdict

#: A model that is slower than this in any one case has lost, whatever its mean.
WORST_ALLOWED = 0.75
_FIRST_CALL_SHARE = 0.25
# Two copies of one graph can differ by this much for a whole race, by where they lie in memory.
_LEAST_DIFFERENCE = 1.02
_DRAWS = 2000


@dataclass(frozen=True)
class Raced:
    """One application on one graph."""

    graph: str
    family: str
    edges: int
    application: str
    times: Mapping[str, Sequence[float]]
    #: Graphs that were generated for the race, and side forms of applications, count only as a worst case.
    in_mean: bool = True
    #: The runners that keep to one variant. The first is the best on the training graphs.
    fixed: Sequence[str] = ()
    is_trial: bool = False  # The graph was generated for the race.

    def log_ratios(self, rival: str, ours: str = "model") -> NDArray[np.float64]:
        theirs = np.array(self.times[rival])
        return np.log(theirs / self.times[ours][: len(theirs)])

    def over(self, rival: str, ours: str = "model") -> float:
        """The speed-up in the median round."""
        return float(np.exp(np.median(self.log_ratios(rival, ours))))

    def over_first_call(self, rival: str) -> float:
        return self.over(f"{rival}, first call", "model, first call")

    def speed_up(self, rival: str) -> float:
        """Over later calls and first calls together."""
        return float(
            self.over(rival) ** (1 - _FIRST_CALL_SHARE) * self.over_first_call(rival) ** _FIRST_CALL_SHARE
        )


def mean_speed_up(races: Sequence[Raced], rival: str, generalises: bool) -> tuple[float, float, float]:
    """The geometric mean in which each family counts once, and the ends of its 95% interval by the bootstrap.

    Rounds are redrawn. If the figure `generalises` to other families, so are the families.
    """
    random = np.random.default_rng(0)

    def redrawn(logs: NDArray[np.float64]) -> Any:
        return np.median(random.choice(logs, (_DRAWS, len(logs))), axis=1)

    measured, draws = defaultdict(list), defaultdict(list)
    for each in [race for race in races if race.in_mean] or races:
        later, first = each.log_ratios(rival), each.log_ratios(f"{rival}, first call", "model, first call")
        measured[each.family].append(np.log(each.speed_up(rival)))
        draws[each.family].append(
            (1 - _FIRST_CALL_SHARE) * redrawn(later) + _FIRST_CALL_SHARE * redrawn(first)
        )
    by_family = np.array([np.mean(each, axis=0) for each in draws.values()])
    if generalises:
        by_family = np.take_along_axis(
            by_family, random.integers(len(by_family), size=by_family.shape), axis=0
        )
    mean = np.mean([np.mean(each) for each in measured.values()])
    low, high = np.quantile(by_family.mean(axis=0) - by_family.mean() + mean, (0.025, 0.975))
    return float(np.exp(mean)), float(np.exp(low)), float(np.exp(high))


def judge(
    races: Sequence[Raced],
    incumbent: str,
    graphs: str,
    generalises: bool,
    caveats: Sequence[str] = (),
    unfinished: int = 0,
) -> Verdict:
    """`incumbent` names the runner "incumbent", and `graphs` says which graphs the mean is over."""
    mean, low, high = mean_speed_up(races, "incumbent", generalises)
    outcome = "level"
    if low > 1 and mean >= _LEAST_DIFFERENCE:
        outcome = "faster"
    elif high < 1 and 1 / mean >= _LEAST_DIFFERENCE:
        outcome = "slower"
    opening = {
        "faster": f"The new model is {mean - 1:.0%} faster than {incumbent}",
        "level": f"There is no measurable difference between the new model and {incumbent}",
        "slower": f"The new model is {1 / mean - 1:.0%} slower than {incumbent}",
    }[outcome]
    sentence = f"{opening} on {graphs} (speed-up {mean:.2f}, 95% interval {low:.2f} to {high:.2f})"

    def lowest(race: Raced) -> float:
        return min(race.over("incumbent"), race.speed_up("incumbent"))

    worst = min(races, key=lowest)
    if is_uneven := lowest(worst) < WORST_ALLOWED:
        joint = "and" if outcome == "slower" else "but"
        sentence += (
            f", {joint} {worst.application} on {worst.graph} takes {1 / lowest(worst):.1f} times as long"
        )
    elif unfinished:
        sentence += f", but {unfinished} of the races did not finish"
    lost = outcome == "slower" or is_uneven or unfinished > 0
    return Verdict(outcome, f"{sentence}.", mean, (low, high), lowest(worst), lost, tuple(caveats))


def named_graphs(names: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) in (2, 3) else f"{len(names):,} graphs"
