"""`graphswitch label` and `graphswitch race`: the two steps of retraining that need the device."""

import math
import re
import shlex
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from graphswitch.cli.id_lists import listed_names
from graphswitch.cli.running import BackendName, DeviceIndex, ThreadCount, check_destination
from graphswitch.formats.destinations import require_suffix
from graphswitch.support.errors import GraphswitchError, InputError
from graphswitch.support.extras import require_extra

if TYPE_CHECKING:
    from graphswitch.pipeline.slots.standalone import Booking

# What Python needs to start and to end, and the last save.
_SECONDS_OUTSIDE = 1.5

Corpus = Annotated[
    str,
    typer.Option(
        metavar="SOURCE",
        help="starter, large, gpu, a folder of graphs, or a fetched corpus. Join several with commas.",
    ),
]
Seconds = Annotated[float, typer.Option(metavar="N", help="End within this time, with everything included.")]
Applications = Annotated[
    list[str] | None,
    typer.Option(
        "-a",
        "--apps",
        metavar="NAMES",
        help="Such as bfs,sssp, or file.py:function, or all. Default: bfs, cc, the forms of pr, sssp and bc.",
    ),
]


def label(
    corpus: Corpus,
    seconds: Seconds,
    output: Annotated[Path, typer.Option("-o", "--output", help="The bundle. One that exists is added to.")],
    shard: Annotated[str, typer.Option(metavar="I/K", help="Label only the I-th of K fair samples.")] = "1/1",
    applications: Applications = None,
    unchecked: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="Applications with several right answers, whose variants need not agree."
        ),
    ] = None,
    backend: BackendName = "auto",
    threads: ThreadCount = None,
    device: DeviceIndex = None,
) -> None:
    """Time every variant on this device, into a bundle that trains a model on any machine."""
    started, part = time.monotonic(), _shard(shard)
    require_suffix(output, "a bundle", ".zip")
    booking = _booking(started, seconds, output, backend, threads, device)
    from graphswitch.pipeline.slots.standalone import label_into
    from graphswitch.pipeline.timing_settings import LabelSettings

    settings = LabelSettings(unchecked=tuple(listed_names(unchecked)))
    done = label_into(output, corpus, part, listed_names(applications), settings, booking)
    bundle, taken = done.bundle, time.monotonic() - started
    if not bundle.entries:
        raise GraphswitchError(_why_nothing("labelled", seconds, bundle.failures.values(), done.is_whole))
    entries, failed = bundle.entries.values(), Counter(name for _, name in bundle.failures if name)
    rows = []
    for name in dict.fromkeys([*(each.application for each in entries), *failed]):
        own = [each for each in entries if each.application == name]
        graphs, labels = {each.graph for each in own}, sum(bundle.count(each.key) for each in own)
        rows.append(
            (name, len(graphs), max((each.edges for each in graphs), default=0), labels, failed[name])
        )
    state = "The corpus is done." if done.is_whole else "The same command goes on with the corpus."
    print(f"{output} has {output.stat().st_size / 2**20:.1f} MiB. {state}")
    print(f"Train on it with: graphswitch init work --labels {shlex.quote(str(output))}")
    print(f"Of {taken:.0f} s, {done.timed / taken:.0%} went into timing kernels.\n")
    _print_table(("application", "graphs", "most edges", "labels", "failures"), rows, ",")


def race(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model file, such as artifacts/model.json.")
    ],
    corpus: Corpus,
    seconds: Seconds,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The race file. The same race goes on in it.")
    ],
    applications: Applications = None,
    backend: BackendName = "auto",
    threads: ThreadCount = None,
    device: DeviceIndex = None,
) -> None:
    """Race a model against the one in use, the rules and the best fixed variant, on graphs new to it."""
    started = time.monotonic()
    require_suffix(output, "a race file", ".json")
    booking = _booking(started, seconds, output, backend, threads, device)
    from graphswitch.pipeline.slots.standalone import race_into
    from graphswitch.reports.races import score_races

    record = race_into(output, model, corpus, listed_names(applications), booking)
    if (verdict := record.verdict()) is None:
        in_time = time.monotonic() < booking.deadline
        raise GraphswitchError(_why_nothing("raced", seconds, record.failures.values(), in_time))
    print(verdict.sentence, *verdict.caveats, sep="\n")
    print(f"For the report, put {output} in the model's workspace as race.json, and run `dvc repro`.\n")
    graphs = Counter(each.application for each in record.on_the_corpus)
    rivals = "over_incumbent", "over_rules", "over_fixed"
    rows = [
        (row["application"], f"{graphs[row['application']]:,}", *(row.get(each, "-") for each in rivals))
        for row in score_races(record.races, record.unseen)["applications"]
    ]
    _print_table(("speed-up over", "graphs", "model in use", "rules", "best fixed"), rows, ".2f")


def _booking(
    started: float, seconds: float, output: Path, backend: str, threads: int | None, device: int | None
) -> "Booking":
    require_extra("tune", "Labelling or racing")
    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be a positive number, not {seconds:g}")
    if check_destination(str(output)) == "-":
        raise InputError("-o must name a file, since it is written again as the work goes on")
    from graphswitch.pipeline.slots.standalone import Booking
    from graphswitch.pipeline.timing_settings import DeviceSettings

    return Booking(DeviceSettings(backend, threads), device, started + seconds - _SECONDS_OUTSIDE)


def _shard(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]+)/([0-9]+)", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard takes I/K with I from 1 to K, such as 1/4 to 4/4, and not {text!r}")
    return int(found[1]), int(found[2])


def _why_nothing(done: str, seconds: float, failures: Iterable[str], had_time: bool) -> str:
    if reasons := list(failures):
        return f"nothing was {done}. The last failure: {reasons[-1]}"
    if had_time:
        return f"nothing was {done}: no graph of the corpus has edges, or all are copies of those trained on."
    return f"nothing was {done} in {seconds:g} s. Compiled kernels are kept: run it again, or for longer."


def _print_table(heads: Sequence[str], rows: Iterable[Sequence[object]], number_format: str) -> None:
    lines = [
        heads,
        *([cell if isinstance(cell, str) else format(cell, number_format) for cell in row] for row in rows),
    ]
    first = max(len(line[0]) for line in lines)
    for name, *cells in lines:
        print(name.ljust(first), *(cell.rjust(13) for cell in cells))
