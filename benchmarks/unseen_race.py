"""A model on applications and families of graphs that it was not trained on, against the rules and against
each graph's own best fixed variant.

Every variant runs once, for as long as it has a chance. The fastest few then race the model and the rules in
shuffled rounds of whole calls. The best of them is picked by half of the rounds and timed by the others.
"""

import math
import time
from contextlib import closing
from functools import partial
from typing import Any

import cases
import numpy as np
import pandas as pd
from unseen_applications import APPLICATIONS

from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.device import Job, Outcome, Pause
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.variants import valid_kernels
from graphswitch.pipeline.labelling.contest import warm_seconds
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.workloads import Subject, Workload, unprepared
from graphswitch.selection.model_store import find_model

_FINALISTS, _FEWEST_ROUNDS, _MOST_ROUNDS, _WARM_UP_CALLS = 4, 4, 30, 3
_HOPELESS_RATIO = 1.5


class Screen(Interposer):
    """Times each variant on the job that it is given."""

    def run(self, job: Job, policy: Policy) -> Outcome:
        outcome = self.backend.run(job, policy)
        self.seconds: dict[str, float] = {}
        for variant in valid_kernels("cpu", job.program.traits):
            limit = _HOPELESS_RATIO * min([outcome.steps["seconds"].sum(), *self.seconds.values()]) + 1e-4
            spent, done = 0.0, 0
            with closing(self.backend.open(job)) as session:
                while session.moment().pause is not Pause.FINISHED and spent < limit:
                    if done == job.max_iterations:
                        break
                    leg = session.advance(Policy.pinned(variant), 1 if job.max_iterations else done // 2 + 1)
                    spent, done = spent + leg.seconds, done + len(leg.steps)
            # Among those that were cut short, the one that got furthest.
            self.seconds[str(variant)] = spent if spent < limit else spent * (1 + 1 / done)
        return outcome


def raced(subject: Subject, workload: Workload, models: dict[str, Any], seconds: float) -> dict[str, Any]:
    screen = Screen(subject.backend)
    workload.bound(subject, 0, racing=True)(backend=screen, model=next(iter(models.values())))
    fixed = sorted(screen.seconds, key=screen.seconds.__getitem__)[:_FINALISTS]
    options = {name: {"model": each} for name, each in models.items()} | {
        each: {"config": each} for each in fixed
    }
    calls = {}
    for name, chosen in options.items():  # Each pays for its own layouts.
        call = workload.bound(subject, 0, unprepared(workload.graph(subject)), racing=True)
        calls[name] = partial(call, backend=subject.backend, **chosen)
        for _ in range(_WARM_UP_CALLS if name in models else 1):
            calls[name]()
    rounds, random, deadline = [], np.random.default_rng(0), time.perf_counter() + seconds
    while len(rounds) < _FEWEST_ROUNDS or (len(rounds) < _MOST_ROUNDS and time.perf_counter() < deadline):
        rounds.append({name: warm_seconds(calls[name]) for name in random.permutation(list(calls)).tolist()})
    times = pd.DataFrame(rounds)
    halves = times[::2].median(), times[1::2].median()
    best = math.sqrt(math.prod(a[b[fixed].idxmin()] for a, b in (halves, halves[::-1])))
    levels = np.sqrt(halves[0] * halves[1])
    return {**levels[list(models)], "best fixed": best, "variant": levels[fixed].idxmin()}


def table(rows: pd.DataFrame, model: str) -> str:
    lines = [
        ["Application", "Rules", "Best fixed", "Worst, rules", "Worst, best fixed"],
        ["---"] + ["--:"] * 4,
    ]
    for name, own in [*rows.groupby("application", sort=False), ("All", rows)]:
        ratios = [own[rival] / own[model] for rival in ("rules", "best fixed")]
        figures = [*(np.exp(np.log(each).mean()) for each in ratios), *(each.min() for each in ratios)]
        lines.append([name, *map("{:.2f}".format, figures)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main() -> None:
    parser = cases.race_parser(__doc__, "unseen.csv")
    parser.add_argument("--seconds", type=float, default=0.4, help="for each graph and application")
    settings = parser.parse_args()
    backend = get_backend("cpu", settings.threads)
    models = {name: find_model(name, backend.device) for name in [*settings.models, "rules"]}
    settings.output.parent.mkdir(parents=True, exist_ok=True)
    rows = []
    for name, maker in cases.graphs_to_race(settings, models.values()):
        subject = Subject(cases.load(name, maker.make), backend)
        for workload in map(Workload.named, APPLICATIONS):
            found = raced(subject, workload, models, settings.seconds)
            rows.append({"graph": name, "application": workload.name, **found})
        pd.DataFrame(rows).to_csv(settings.output, index=False)
    for name in settings.models:
        graphs = len({row["graph"] for row in rows})
        print(
            f"\nA rival's time over that of {name}, on {graphs} graphs:\n\n{table(pd.DataFrame(rows), name)}"
        )


if __name__ == "__main__":
    main()
