"""graphswitch beside Gunrock, ECL-CC, BLEST and a sparse product; see docs/gpu-peers.md."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import slot
from cases import DAMPING, RESIDUAL, our_call
from checked_cases import Stored, transitions
from peer_process import OutOfTimeError, PeerError, PeerProcess, write_graph
from slot import OURS, Measurement, Slot, geometric_mean, ratios
from supervision import Failure, seconds_until, share_of

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.memory import on_host

_APPLICATIONS = ("cc", "pr", "bfs", "bc", "sssp")  # The quick ones leave their time to the slow ones.
_PRODUCT = "sparse product"
_BALANCERS = ("block_mapped", "merge_path", "thread_mapped")
_START_SECONDS = 4  # To open the GPU and upload the graph.
_MAX_STEPS = 1000


@dataclass(frozen=True)
class Peer:
    name: str
    application: str
    binary: str
    settings: tuple[str, ...] = ("default",)
    #: It first reorders the graph, which is not timed but takes long. So it runs after all the others.
    reorders: bool = False


def _each_balancer(option: str) -> tuple[str, ...]:
    return tuple(balancer + suffix for suffix in ("", f"+{option}") for balancer in _BALANCERS)


PEERS = (
    Peer("Gunrock", "bfs", "gunrock-bfs", _each_balancer("filter")),
    Peer("Gunrock", "sssp", "gunrock-sssp", _each_balancer("uniquify")),
    Peer("Gunrock", "pr", "gunrock-pr"),
    Peer("Gunrock", "bc", "gunrock-bc"),
    Peer("ECL-CC", "cc", "ecl-cc"),
    Peer("BLEST", "bfs", "blest-bfs", ("natural", "jaccard"), reorders=True),
)


@dataclass(frozen=True)
class Arrays:
    """CuPy on a GPU. Beside the emulator, NumPy and SciPy rehearse its part."""

    dense: Any = np
    sparse: str = "scipy.sparse"  # Imported late: only the product needs cuSPARSE.
    wait: Callable[[], None] = lambda: None
    bandwidth: float | None = None  # The memory's peak, in bytes a second.

    @staticmethod
    def of_the_gpu() -> "Arrays":
        import cupy

        device = cupy.cuda.Device()
        kilohertz, bits = (
            device.attributes.get(each, 0) for each in ("MemoryClockRate", "GlobalMemoryBusWidth")
        )
        return Arrays(cupy, "cupyx.scipy.sparse", device.synchronize, 2 * kilohertz * 1e3 * bits / 8 or None)


def measure(
    stored: Stored, peers: list[Peer], folder: Path, options: dict[str, Any], deadline: float
) -> Iterator[Any]:
    graph, device = stored.load().graph, get_backend(options["backend"]).device
    arrays = Arrays.of_the_gpu() if device.kind == "cuda" else Arrays()
    yield {"device": device.name, "cache_bytes": device.cache_bytes, "bandwidth": arrays.bandwidth}
    for done, application in enumerate(_APPLICATIONS):
        yield from _guarded(
            f"{OURS}'s {application} on {stored.name}", time_ours(stored, graph, application, arrays, options)
        )
        if application == "pr":
            yield from _guarded(f"the {_PRODUCT} on {stored.name}", time_product(stored, graph, arrays))
        for peer in peers:
            if peer.application == application:
                share = min(1.5 / (len(_APPLICATIONS) - done), 0.9)
                yield from time_peer(stored, peer, folder, share_of(deadline, share))


def time_ours(
    stored: Stored, graph: gs.Graph, application: str, arrays: Arrays, options: dict[str, Any]
) -> Iterator[Measurement]:
    for source in stored.sources_for(application):
        call = partial(our_call, application, graph, source, **options)
        call()
        seconds, result = slot.warm_seconds(partial(slot.wall_seconds, call, arrays.wait)), call()
        details: dict[str, Any] = {"iterations": len(result.trace), "model": result.model}
        if application == "pr":
            # The least that a step must move: each arc's target, and an offset and two ranks a vertex.
            moved = 4 * graph.topology.num_arcs + 12 * graph.num_vertices
            step = statistics.median(row.seconds for row in result.trace)
            share = moved / step / arrays.bandwidth if arrays.bandwidth and step else None
            details |= {"step_bytes": moved, "step_seconds": step, "bandwidth_share": share}
        verdict = stored.verdict(application, graph, source, on_host(result.values))
        variants = " ".join(sorted({row.variant for row in result.trace}))
        yield Measurement(stored.name, application, source, OURS, seconds, verdict, variants, details=details)


def time_product(stored: Stored, graph: gs.Graph, arrays: Arrays) -> Iterator[Measurement]:
    matrix, sinks = transitions(graph, np.float32)
    matrix = import_module(arrays.sparse).csr_matrix(matrix)
    sinks, size = arrays.dense.asarray(sinks), graph.num_vertices

    def pagerank() -> Any:
        ranks = arrays.dense.full(size, 1 / size, np.float32)
        for _ in range(_MAX_STEPS):
            before, ranks = ranks, matrix @ ranks
            ranks += (1 - DAMPING + (DAMPING * before[sinks].sum() if len(sinks) else 0)) / size
            if float(abs(ranks - before).sum()) <= RESIDUAL:
                break
        return ranks

    verdict = stored.verdict("pr", graph, stored.sources[0], on_host(pagerank()))
    seconds = slot.warm_seconds(partial(slot.wall_seconds, pagerank, arrays.wait))
    yield Measurement(stored.name, "pr", stored.sources[0], _PRODUCT, seconds, verdict)


def time_peer(stored: Stored, peer: Peer, folder: Path, deadline: float) -> Iterator[Measurement | Failure]:
    """With the quickest of its settings that gives right answers."""
    graph, file = stored.load().graph, stored.folder / "graph.egr"
    if not file.exists():
        write_graph(graph, file)
    what = f"{peer.name}'s {peer.application} on {stored.name}"
    with closing(PeerProcess(folder / peer.binary, file)) as process:
        tried, problems = _sweep(process, peer, stored.sources[0], share_of(deadline, 0.7))
        yield from (Failure(f"{what} with {setting}", problem) for setting, problem in problems.items())
        for setting in sorted(tried, key=tried.__getitem__):
            rows: list[Measurement] = []
            try:
                for source in stored.sources_for(peer.application):
                    answer = process.answer(setting, source, deadline)
                    verdict = stored.verdict(peer.application, graph, source, answer)
                    seconds = slot.warm_seconds(partial(process.seconds, setting, source, deadline))
                    row = stored.name, peer.application, source, peer.name, seconds, verdict, setting
                    rows.append(Measurement(*row, details={"tried": tried, "untried": list(problems)}))
                    if verdict == "differs":
                        break
            except PeerError as error:
                yield Failure(f"{what} with {setting}", str(error))
            if rows and rows[-1].verdict == "differs":
                yield rows[-1]
            elif rows or not seconds_until(deadline):
                yield from rows
                return


def _sweep(
    process: PeerProcess, peer: Peer, source: int, deadline: float
) -> tuple[dict[str, float], dict[str, str]]:
    """Each setting's time, and what kept the others from having one. A hopeless one is in neither."""
    tried: dict[str, float] = {}
    problems: dict[str, str] = {}
    for setting in peer.settings:
        limit = share_of(deadline, 1.0 if setting == peer.settings[-1] else 0.6)
        hopeless = math.inf
        if tried and not peer.reorders:
            hopeless = time.monotonic() + _START_SECONDS + 4 * min(tried.values())
        run = partial(process.seconds, setting, source, min(limit, hopeless))
        if not seconds_until(deadline):
            problems[setting] = "no time was left"
            continue
        try:
            tried[setting] = run()
            if tried[setting] < 0.1:  # Loading the kernels may have been most of that.
                tried[setting] = min(run() for _ in range(3))
        except PeerError as error:
            if limit < hopeless or not isinstance(error, OutOfTimeError):
                problems[setting] = str(error)
    return tried, problems


def _guarded(what: str, findings: Iterator[Measurement]) -> Iterator[Measurement | Failure]:
    try:
        yield from findings
    except Exception as error:
        yield Failure(what, f"{type(error).__name__}: {error}")


def table(found: Slot) -> list[list[str]]:
    names = [case.name for case in found.cases]
    rows = [["", *(Path(name).name[:14] for name in names), "mean"]]

    def add(title: str, cells: dict[str, float], pattern: str, marks: dict[str, str] | None = None) -> None:
        shown = [
            pattern.format(cells[name]) + (marks or {}).get(name, "") if name in cells else "-"
            for name in names
        ]
        rows.append([title, *shown, geometric_mean(cells.values(), pattern)])

    for application in _APPLICATIONS:
        ours = found.times(OURS, application)
        add(f"our {application}, ms", ratios(ours, dict.fromkeys(ours, 1e-3)), "{:.3f}")
    over_gunrock: list[float] = []
    for name, application in [*((peer.name, peer.application) for peer in PEERS), (_PRODUCT, "pr")]:
        cells = ratios(found.times(name, application), found.times(OURS, application))
        marks = {
            each.graph: "!" * (each.verdict == "overflows") + "?" * bool(each.details.get("untried"))
            for each in found.measurements
            if (each.program, each.application) == (name, application)
        }
        add(f"{name} {application} / ours", cells, "{:.2f}", marks)
        over_gunrock += cells.values() if name == "Gunrock" else ()
    rows.append(["Gunrock, all / ours", *[""] * len(names), geometric_mean(over_gunrock)])
    steps = {each.graph: each.details for each in found.measurements if each.details.get("bandwidth_share")}
    cached = {name: "*" for name, step in steps.items() if step["step_bytes"] <= found.facts["cache_bytes"]}
    add(
        "pr's share of bandwidth",
        {name: step["bandwidth_share"] for name, step in steps.items()},
        "{:.0%}",
        cached,
    )
    return rows


def main() -> None:
    parser = slot.parser_for(__doc__, edges=8_000_000)
    parser.add_argument("--peers", type=Path, help="the folder of the peers' binaries")
    parser.add_argument("--backend", choices=("cuda", "emulator"), default="cuda")
    parser.add_argument("--model")
    settings = parser.parse_args()
    found = Slot("graphswitch-gpu-peers", settings)
    options = {"backend": settings.backend, "model": settings.model, "to_host": False}
    present = [peer for peer in PEERS if settings.peers and (settings.peers / peer.binary).is_file()]
    for peer in PEERS if settings.peers else ():
        if peer not in present:
            found.take(Failure(peer.binary, f"it is not in {settings.peers}"))
    first, last = [peer for peer in present if not peer.reorders], [peer for peer in present if peer.reorders]
    with found.prepared(sources=3, options=options):
        for done, case in enumerate(found.cases):
            # A slow graph may take more than its part, since most take less.
            share = min(1.5 / (len(found.cases) - done), 1.0)
            job = partial(measure, case, first, settings.peers, options, share_of(found.deadline, share))
            found.run({case.name: job}, share)
        for peer in last:
            for done, case in enumerate(found.cases):
                share = min(1.5 / (len(found.cases) - done), 1.0)
                job = partial(time_peer, case, peer, settings.peers, share_of(found.deadline, 0.9 * share))
                found.run({f"{peer.name} on {case.name}": job}, share)
    print(f"{found.facts.get('device', settings.backend)}: warm times, and ratios. Above 1, we are faster.")
    slot.print_table(table(found))
    print("! its path counts overflow   ? some of its settings gave no time   * the graph fits the cache")
    found.end()


if __name__ == "__main__":
    main()
