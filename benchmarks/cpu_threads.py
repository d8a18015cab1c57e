"""The CPU back end at 1, 2, 4, 8 and 16 threads, beside GAP, within a time limit. See docs/gpu-peers.md."""

import statistics
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gap
import slot
from cases import APPLICATIONS, our_call
from checked_cases import Stored
from slot import OURS, Measurement, Slot, geometric_mean, ratios
from supervision import Failure, ending, seconds_until

from graphswitch.kernels.backends import get_backend

_THREADS = (1, 2, 4, 8, 16)
_GAP_RESOLUTION = 1e-5  # It prints five decimals.
_JOB_SHARE = 0.5  # Of the time that is left, so that one job which hangs leaves time for others.


def measure(stored: Stored, threads: int, binaries: Path | None, deadline: float) -> Iterator[Any]:
    case, source = stored.load(), stored.sources[0]
    yield {"device": get_backend("cpu").device.name}
    peer = binaries and gap.Gap(
        binaries, case, stored.folder, threads, seconds_until(deadline) * _JOB_SHARE / 4
    )
    for application in APPLICATIONS:
        row = partial(Measurement, case.name, application, source, threads=threads)
        call = partial(our_call, application, case.graph, source, backend="cpu", threads=threads)
        values = call().values
        seconds = slot.warm_seconds(partial(slot.wall_seconds, call))
        yield row(OURS, seconds, stored.verdict(application, case.graph, source, values))
        if not peer:
            continue
        what = f"GAP's {application} on {case.name} at {threads} threads"
        try:
            times, printed = peer.run(application, source, 1 + (slot.TRIALS if seconds < 0.05 else 2))
            seconds = max(statistics.median(times[1:]), _GAP_RESOLUTION)
        except subprocess.TimeoutExpired:
            yield Failure(what, "it ran out of time")
        except subprocess.CalledProcessError as error:
            yield Failure(what, ending(error.returncode))
        except OSError as error:
            yield Failure(what, f"{error.filename}: {error.strerror}")
        except ValueError:
            yield Failure(what, "it printed no times")
        else:
            verdict = gap.compare(application, case, source, printed, values)
            yield row("GAP", seconds, verdict, peer.setting(application))


def table(found: Slot, counts: list[int]) -> list[list[str]]:
    rows = [["threads", *APPLICATIONS, "all"]]
    for title, program, against in ("GAP / ours", "GAP", None), ("speed-up", OURS, 1):
        for threads in counts[against or 0 :]:
            cells = [
                ratios(
                    found.times(program, each, against or threads), found.times(OURS, each, threads)
                ).values()
                for each in APPLICATIONS
            ]
            overall = geometric_mean(ratio for cell in cells for ratio in cell)
            rows.append([f"{threads:2}, {title}", *map(geometric_mean, cells), overall])
    return rows


def main() -> None:
    parser = slot.parser_for(__doc__, edges=4_000_000)
    parser.add_argument("--gap", type=Path, help="the folder of GAP's binaries")
    settings = parser.parse_args()
    found = Slot("graphswitch-cpu-threads", settings)
    counts = [threads for threads in _THREADS if threads <= found.facts["cores"]]
    with found.prepared(sources=1, options={"backend": "cpu"}):
        # The two ends come first, since they say most if time runs out.
        for threads in dict.fromkeys([counts[-1], 1, *reversed(counts)]):
            for case in found.cases:
                job = partial(measure, case, threads, settings.gap, found.deadline)
                found.run({f"{case.name} at {threads} threads": job}, _JOB_SHARE)
    print(f"{found.facts.get('device', 'CPU')}: geometric means over (so many) graphs. Above 1, we gain.")
    slot.print_table(table(found, counts))
    found.end()


if __name__ == "__main__":
    main()
