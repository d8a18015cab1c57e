"""Models against the hand-written rules in real calls, on families that none of them was trained on.

With --tune, each graph also gets a model of its own, which is raced against the first model.
"""

import sys
import time

import cases
import numpy as np
import pandas as pd

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.pipeline.labelling.race import Extras, race
from graphswitch.pipeline.labelling.workloads import Subject, Workload
from graphswitch.reports.verdict import Raced
from graphswitch.selection.model_store import find_model

_MOST_ROUNDS = 60


def table(rows: pd.DataFrame) -> str:
    def mean(ratios: pd.Series) -> float:
        return float(np.exp(np.log(ratios).mean()))

    applications = list(rows.application.unique())
    lines = [
        ["Model", *applications, "All", "Worst case", "First calls"],
        ["---"] + ["--:"] * (len(applications) + 3),
    ]
    for name, own in rows.groupby("model", sort=False):
        worst = own.loc[own.warm.idxmin()]
        means = (f"{mean(own.warm[own.application == each]):.2f}" for each in applications)
        lowest = f"{worst.warm:.2f} ({worst.application}, {worst.graph})"
        lines.append([name, *means, f"{mean(own.warm):.3f}", lowest, f"{mean(own.first_call):.3f}"])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main() -> None:
    parser = cases.race_parser(__doc__, "selectors.csv")
    parser.add_argument("--tune", type=float, metavar="SECONDS")
    parser.add_argument("--seconds", type=float, default=0.4, help="for each graph, application and model")
    settings = parser.parse_args()
    backend = get_backend("cpu", settings.threads)
    models = {name: find_model(name, backend.device) for name in settings.models}
    first, rules = models[settings.models[0]], find_model("rules", backend.device)

    rows, selection = [], []
    for name, maker in cases.graphs_to_race(settings, models.values()):
        graph, started = cases.load(name, maker.make), time.perf_counter()
        runners = {"model": rules, **models}
        if settings.tune:
            tuned = gs.tune(
                graph, seconds=settings.tune, model=first, backend="cpu", threads=settings.threads
            )
            print(f"{name}, after {time.perf_counter() - started:.0f} s: {tuned}", file=sys.stderr)
            runners = {"model": first, f"tuned, over {settings.models[0]}": tuned.model}
        subject = Subject(graph, backend)
        for application in cases.APPLICATIONS:
            workload = Workload.named(application)
            times = race(subject, workload, runners, settings.seconds * len(runners), _MOST_ROUNDS)
            raced = Raced(name, name, graph.num_edges, application, times)
            for rival in list(runners)[1:]:
                ratios = {"warm": 1 / raced.over(rival), "first_call": 1 / raced.over_first_call(rival)}
                rows.append({"model": rival, "graph": name, "application": application, **ratios})
            times = race(subject, workload, {"model": first}, 0, 2, Extras(selection=True))
            selection.append(min(times["selection"]) / min(times["model"]))
        settings.output.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows).to_csv(settings.output, index=False)
    print(f"Speed-ups on {len({row['graph'] for row in rows})} graphs:\n\n{table(pd.DataFrame(rows))}")
    print(
        f"\nChoosing takes {np.median(selection):.2%} of the median call, and {max(selection):.2%} at worst."
    )


if __name__ == "__main__":
    main()
