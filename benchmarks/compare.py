"""graphswitch against GAP, NetworKit, igraph and SciPy, in turn, on the same graphs, sources and threads."""

import argparse
import csv
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import cases
import gap
import libraries
import summary
from cases import our_call
from summary import Measurement

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.selection.model_store import find_model

_CALLS = 8
_SECONDS_PER_TURN = 0.4


def timed(call: Callable[[], Any], trials: int) -> tuple[list[float], Any]:
    """Up to `trials` times; a call that takes long is not repeated as often."""
    times: list[float] = []
    while len(times) < trials and (not times or sum(times) < 2 * _SECONDS_PER_TURN):
        answer = None  # Freed first, as it would be in a caller's loop.
        started = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - started)
    return times, answer


def first_and_warm(call: Callable[[], gs.Result]) -> tuple[float, float, gs.Result]:
    """The first call's time, the median of the next seven, and the answer."""
    times = []
    for _ in range(_CALLS):
        answer = None  # Freed first, as it would be in a caller's loop.
        started = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - started)
    return times[0], statistics.median(times[1:]), answer


def measure(
    name: str, maker: cases.Maker, trained: set[str], settings: argparse.Namespace
) -> Iterator[Measurement]:
    fresh = partial(cases.load, name, maker.make)
    case = cases.make_case(name, fresh(), settings.sources)
    group = (
        maker.family
        if maker.family == cases.GENERATED
        else "trained"
        if maker.family in trained
        else "unseen"
    )
    options = {"backend": "cpu", "threads": settings.threads, "model": settings.model}
    entries = {
        library: libraries.LIBRARIES[library](case, settings.threads) for library in settings.libraries
    }
    with tempfile.TemporaryDirectory() as scratch:
        peer = settings.gap and gap.Gap(settings.gap, case, Path(scratch), settings.threads)
        for application in settings.applications:
            our_call(application, case.graph, case.sources[0], **options)  # Compiles.
            for turn, source in enumerate(case.sources):
                row = partial(Measurement, name, group, case.graph.num_edges, application, source)
                first, warm, result = first_and_warm(
                    partial(our_call, application, fresh(), source, **options)
                )
                yield row("graphswitch", warm, first_call=first)
                if peer:
                    times, printed = peer.run(application, source, _CALLS)
                    verdict = gap.compare(application, case, source, printed, result.values)
                    yield row("gap", statistics.median(times[1:]), verdict, peer.setting(application))
                for library, offered in entries.items():
                    if application in offered and turn == 0:  # They take seconds on the large graphs.
                        times, answer = timed(partial(offered[application].call, source), 3)
                        verdict = libraries.compare(
                            application, offered[application].values(answer), result.values
                        )
                        yield row(library, statistics.median(times), verdict)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", type=Path, help="the folder of GAP's binaries")
    parser.add_argument("--graphs", type=Path, help="a folder of real graphs, with graphs.csv beside it")
    parser.add_argument("--min-edges", type=int, default=0, help="leave out families whose largest has fewer")
    parser.add_argument("--directed", action="store_true", help="keep the direction of directed graphs")
    parser.add_argument("--only", nargs="+", metavar="GRAPH")
    parser.add_argument("--applications", nargs="+", choices=cases.APPLICATIONS, default=cases.APPLICATIONS)
    parser.add_argument(
        "--libraries", nargs="*", choices=libraries.LIBRARIES, default=list(libraries.LIBRARIES)
    )
    parser.add_argument("--sources", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--model")
    parser.add_argument("--output", type=Path, default=Path("artifacts/benchmark"))
    settings = parser.parse_args()
    if settings.gap is None:
        print("GAP is left out: pass --gap with the folder of its binaries.", file=sys.stderr)
    elif missing := [program for program in gap.PROGRAMS if not (settings.gap / program).is_file()]:
        parser.error(f"{settings.gap} lacks GAP's {', '.join(missing)}")
    makers = cases.graph_makers(settings.graphs, settings.min_edges, settings.directed)
    if unknown := set(settings.only or ()) - makers.keys():
        parser.error(f"no graph {', '.join(unknown)}; there are {', '.join(makers)}")

    model = find_model(settings.model, get_backend("cpu", settings.threads).device)
    trained = set(model.provenance.get("trained_families", ()))
    settings.output.mkdir(parents=True, exist_ok=True)
    measurements: list[Measurement] = []
    with (settings.output / "measurements.csv").open("w", buffering=1) as file:
        table = csv.DictWriter(file, list(Measurement.__annotations__))
        table.writeheader()
        for name in settings.only or makers:
            print(f"measuring {name}", file=sys.stderr, flush=True)
            for measurement in measure(name, makers[name], trained, settings):
                measurements.append(measurement)
                table.writerow(asdict(measurement))
    print(report := summary.means(measurements))
    (settings.output / "cases.md").write_text(summary.page(measurements, report))
    summary.plot(measurements, settings.output / "ratios.png")
    if wrong := [each for each in measurements if each.verdict == "differs"]:
        sys.exit(f"answers differ: {wrong}")


if __name__ == "__main__":
    main()
