"""The command `walk`, with Gunrock's flags."""

import sys
from typing import Annotated, Any

import typer

from graphswitch.algorithms.walking.graph_search import MODES, Walks, mode_number, walks
from graphswitch.cli.flags import ignores_weights
from graphswitch.cli.id_lists import listed_ids
from graphswitch.cli.printing import speaker
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import BackendName, DeviceIndex, ThreadCount, check_outputs
from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice
from graphswitch.support.terminal import printable

_SHOWN_WALKS, _SHOWN_VERTICES = 5, 20
_SWITCH = {"0": False, "false": False, "1": True, "true": True}


def _option(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help)


@ignores_weights("walks go by the scores of vertices, or by chance.")
@takes_graph
def walk(
    graph: Graph,
    graph_path: str,
    walk_mode: Annotated[str, _option("MODE", "0 or uniform, 1 or greedy, 2 or stochastic_greedy.")] = "0",
    node_value_path: Annotated[
        str | None,
        _option("FILE", "Scores, for modes 1 and 2: one a line in vertex order, or id,value rows."),
    ] = None,
    walk_length: Annotated[int, _option("N", "Vertices in a walk, the start included.")] = 10,
    walks_per_node: Annotated[int, _option("N", "Walks from each start.")] = 1,
    store_walks: Annotated[
        str | None,
        _option(
            "0|1", "1 keeps the walks in memory and shows the first few. Default: 1, unless -o streams them."
        ),
    ] = None,
    seed: Annotated[int, _option("N", "One seed gives the same walks on any threads and back end.")] = 0,
    sources: Annotated[
        list[str] | None, _option("ID", "A start. May be repeated. Default: every vertex.", "-r", "--src")
    ] = None,
    starts_path: Annotated[str | None, _option("FILE", "Starts, one id a line.", "--starts")] = None,
    output: Annotated[
        str | None, _option("FILE", "Write one walk a line. - is standard output.", "-o", "--output")
    ] = None,
    verbose: Annotated[bool, typer.Option("-v", "--verbose", help="Show every stored walk in full.")] = False,
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
) -> None:
    """Take uniform, greedy or stochastic greedy walks, and report the steps and steps a second."""
    mode = mode_number(walk_mode)
    if store_walks is not None and store_walks.lower() not in _SWITCH:
        raise InputError(f"--store-walks is 0 or 1, not {store_walks!r}")
    if mode and node_value_path is None:
        raise InputError(f"{MODES[mode]} walks need a score for each vertex: pass --node-value-path FILE")
    [output] = check_outputs({"-o": output}, graph_path, node_value_path, starts_path)
    chosen = get_backend(backend, threads, device)
    stored = output is None if store_walks is None else _SWITCH[store_walks.lower()]
    result = walks(
        graph,
        mode,
        node_values=node_value_path,
        walk_length=walk_length,
        walks_per_node=walks_per_node,
        starts=listed_ids(sources, starts_path, "starts"),
        store_walks=stored,
        output=sys.stdout.buffer if output == "-" else output,
        seed=seed,
        backend=backend,
        threads=threads,
        device=device,
    )
    if stored and output != "-":
        _show(result, verbose)
    elif verbose and output != "-":
        notice("-v shows only stored walks. Pass --store-walks 1.")
    caveat = " on the emulator (no GPU time)" if chosen.device.kind == "emulator" else ""
    speaker(to_stderr=output == "-")(
        f"{MODES[mode]} walks: {len(result):,}; steps taken: {result.steps:,} "
        f"in {1e3 * result.seconds:.3f} ms; steps a second: {result.steps_per_second:,.0f}{caveat}"
    )


def _show(result: Walks, in_full: bool) -> None:
    shown = len(result) if in_full else min(len(result), _SHOWN_WALKS)
    for number in range(shown):
        ids = result[number]
        cut = not in_full and len(ids) > _SHOWN_VERTICES
        print(*map(printable, [*ids[:_SHOWN_VERTICES], "..."] if cut else ids))
    if shown < len(result):
        print(f"... and {len(result) - shown:,} more. -o FILE writes them all.")
