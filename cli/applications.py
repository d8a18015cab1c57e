"""The commands bfs, cc, pr, sssp, bc, betweenness and closeness."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.algorithms.arguments import uses_weights
from graphswitch.cli import printing
from graphswitch.cli.flags import ignores_weights
from graphswitch.cli.partitioning import partitionable
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import (
    VALUES_HELP,
    BackendName,
    Configs,
    Cutoff,
    DeviceIndex,
    ModelFile,
    ThreadCount,
    Validation,
    check_outputs,
    model_path,
)
from graphswitch.cli.signatures import Command, parameters_of, posing_as
from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.running.result import Result
from graphswitch.support.errors import GraphswitchError, InputError
from graphswitch.support.notices import notice
from graphswitch.support.progress import waiting
from graphswitch.support.terminal import printable

_PARTITIONABLE = ("bfs", "cc", "pr", "sssp", "bc")

Source = Annotated[
    str | None,
    typer.Option("-r", "--src", metavar="ID", help="The source. Default: a random vertex that has edges."),
]
Sources = Annotated[
    list[str] | None,
    typer.Option(
        "-r",
        "--src",
        metavar="ID",
        help="The source. Repeat it to measure from the nearest. Default: a random vertex that has edges.",
    ),
]
Target = Annotated[
    str | None,
    typer.Option("--to", metavar="ID", help="Print the route to this vertex, and search no farther."),
]
Parents = Annotated[
    bool, typer.Option("--parents", help="Add to -o the vertex that comes before each on its shortest path.")
]
Top = Annotated[int, typer.Option(metavar="N", min=1, help="How many of the highest values to print.")]
Lengths = Annotated[bool, typer.Option("--weighted", help="Measure paths by weight, and not by hops.")]
# GSWITCH takes the same flags for every application, so scripts pass a source to all of them.
UnusedSource = Annotated[str | None, typer.Option("-r", "--src", hidden=True)]


@dataclass(frozen=True)
class Call:
    """What a command asks for. `name` is that of both the function and its reference."""

    name: str
    summarise: Callable[[Result], str]
    shared: dict[str, Any] = field(default_factory=dict)  # Arguments for both.
    own: dict[str, Any] = field(default_factory=dict)  # Arguments for the function alone.
    l1: float | None = None  # How far from the reference the values may be, in all.
    traced: bool = True  # Whether the trace tells how the time was spent.
    part: int | None = None  # Which to show, where the function returns several results.
    function: Callable[..., Result] | None = None  # One's own, which has no reference.
    file: str | None = None  # The one that holds `function`.

    def validate(self, graph: Graph, values: NDArray[Any]) -> None:
        from graphswitch.validation import measures, reference

        if self.name in ("bfs", "sssp"):
            limits = dict(self.shared)
            sources = limits.pop("sources", None) or [limits.pop("source")]
            expected = reference.nearest(self.name, graph, sources, **limits)
        else:
            expected = getattr(reference if hasattr(reference, self.name) else measures, self.name)(
                graph, **self.shared
            )
        if self.part is not None:
            expected = expected[self.part]
        if problem := reference.disagreement(graph, values, expected, self.l1):
            raise GraphswitchError(f"validation failed: {problem}")

    def validate_paths(self, graph: Graph, result: Result) -> None:
        from graphswitch.validation.reference import fault_in_tree

        if result.tree and (
            problem := fault_in_tree(graph, result.values, result.tree.parents, self.name == "bfs")
        ):
            raise GraphswitchError(f"validation failed: {problem}")


def _as_the_reference_marks(result: Result) -> NDArray[Any]:
    """It has one mark for all that lies beyond a bound, within reach or not."""
    if not result.stopped_short:
        return result.values
    return np.where(result.searched, result.values, np.inf if result.values.dtype.kind == "f" else -1)


def _perform(
    graph: Graph,
    call: Call,
    graph_path: str,
    verbose: Annotated[bool, typer.Option("-v", "--verbose", help="Print a row for each iteration.")] = False,
    validation: Validation = False,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help=f"{VALUES_HELP} - is standard output."),
    ] = None,
    trace: Annotated[
        str | None,
        typer.Option("-j", "--json", metavar="FILE", help="Write the trace of iterations as JSON."),
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each iteration's runner-up and features to -v and -j.")
    ] = False,
    configs: Configs = None,
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
    model: ModelFile = None,
) -> None:
    output, trace = check_outputs({"-o": output, "-j": trace}, graph_path, model_path(model), call.file)
    printing.check_forms(output, trace)
    if validation and call.function:
        raise InputError(f"-V needs a reference, and there is none for {call.name} here.")
    verbose = verbose or (explain and trace is None)
    chosen = get_backend(backend, threads, device)
    started = time.perf_counter()
    result = (call.function or getattr(gs, call.name))(
        graph,
        **call.shared,
        **call.own,
        backend=backend,
        threads=threads,
        device=device,
        config=configs,
        explain=explain,
        model=model,
    )
    seconds = time.perf_counter() - started
    if call.part is not None:
        result = result[call.part]
    if output is not None:
        printing.write_values(result, output, with_parents="parents" in call.own)
    elif "parents" in call.own and "target" not in call.shared and not validation:
        notice("--parents adds a column to -o FILE, which was not given. --to ID prints one route.")
    if trace is not None:
        printing.write_trace(result, call.name, call.shared | call.own, chosen.device, trace)
    say = printing.speaker(to_stderr="-" in (output, trace))
    if call.traced:
        printing.print_run(say, graph, result, chosen.device, verbose)
        if call.name == "betweenness":
            say(f"those are the last source's; all sources took {seconds:.3f} s")
    else:
        printing.print_whole_run(say, graph, seconds, chosen.device)
        if verbose:
            notice("-v has no rows to show: this does not run as one series of iterations.")
    say(call.summarise(result))
    if validation:
        with waiting("validating"):
            call.validate(graph, _as_the_reference_marks(result))
            call.validate_paths(graph, result)
        say("validation passed")


def application(describe: Callable[..., Call]) -> Command:
    """Make a command of a function that describes a call. It gains the options of `_perform`."""
    graph, *own = parameters_of(describe)
    _, _, *common = parameters_of(_perform)

    def command(graph: Graph, **arguments: Any) -> None:
        call = describe(graph, **{parameter.name: arguments.pop(parameter.name) for parameter in own})
        _perform(graph, call, **arguments)

    whole = takes_graph(posing_as(describe, command, graph, *own, *common))
    return partitionable(whole, describe) if describe.__name__ in _PARTITIONABLE else whole


def source_of(graph: Graph, given: str | None) -> dict[str, Any]:
    if given is not None:
        index = graph.index_of(given)
    elif graph.num_vertices == 0:
        raise InputError("the graph has no vertices, so there is no source to start from")
    else:
        candidates = np.flatnonzero(np.diff(graph.topology.outgoing.offsets))
        index = candidates[int.from_bytes(os.urandom(8)) % len(candidates)] if len(candidates) else 0
        notice(f"source {printable(graph.ids[index])}, chosen at random (-r sets it)")
    return {"source": graph.ids[index : index + 1].tolist()[0]}


def _sources(graph: Graph, given: list[str] | None) -> dict[str, Any]:
    if given and len(given) > 1:
        return {"sources": graph.ids[graph.indices_of(given)].tolist()}
    return source_of(graph, given[0] if given else None)


def _search(
    name: str, graph: Graph, source: list[str] | None, to: str | None, cutoff: float | None, parents: bool
) -> Call:
    shared, own = _sources(graph, source), {"parents": True} if parents else {}
    if cutoff is not None:
        shared["cutoff"] = cutoff
    if to is None:
        return Call(name, printing.reach, shared, own)
    shared["target"] = graph.ids[graph.indices_of([to])].tolist()[0]
    return Call(name, partial(printing.route, target=shared["target"], cutoff=cutoff), shared, own)


@ignores_weights("bfs counts hops. sssp adds weights up.")
@application
def bfs(
    graph: Graph, source: Sources = None, to: Target = None, cutoff: Cutoff = None, parents: Parents = False
) -> Call:
    """Breadth-first search: hops from a source, -1 if unreachable."""
    return _search("bfs", graph, source, to, cutoff, parents)


@application
def sssp(
    graph: Graph, source: Sources = None, to: Target = None, cutoff: Cutoff = None, parents: Parents = False
) -> Call:
    """Shortest paths: distances from a source, inf if unreachable."""
    return _search("sssp", graph, source, to, cutoff, parents)


@ignores_weights("bc counts hops. Unlike pr, it has no --weighted.")
@application
def bc(graph: Graph, source: Source = None, top: Top = printing.LEADERS) -> Call:
    """Betweenness: Brandes's dependency of one source on each vertex."""
    return Call("bc", partial(printing.leaders, count=top), source_of(graph, source))


@ignores_weights("pass --weighted to measure paths by them.")
@application
def betweenness(
    graph: Graph,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Estimate from this many random sources. Default: exact.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Chooses the samples.")] = 0,
    normalized: Annotated[bool, typer.Option("--normalized", help="Divide by the number of pairs.")] = False,
    weighted: Lengths = False,
    top: Top = printing.LEADERS,
) -> Call:
    """Betweenness centrality: the share of all shortest paths that pass each vertex."""
    weighted = uses_weights(graph, weighted)
    shared = {"samples": samples, "normalized": normalized, "seed": seed, "weighted": weighted}
    return Call("betweenness", partial(printing.leaders, count=top), shared, traced=not weighted)


@ignores_weights("pass --weighted to measure paths by them.")
@application
def closeness(
    graph: Graph,
    weighted: Lengths = False,
    wf_improved: Annotated[
        bool, typer.Option(help="Multiply by the share of vertices that reach it.")
    ] = True,
    top: Top = printing.LEADERS,
) -> Call:
    """Closeness centrality: 1 over the mean distance to each vertex."""
    shared = {"weighted": uses_weights(graph, weighted), "wf_improved": wf_improved}
    return Call("closeness", partial(printing.leaders, count=top), shared, traced=False)


@ignores_weights("components do not depend on them.")
@application
def cc(
    graph: Graph,
    method: Annotated[str, typer.Option(help="auto, hooking or sampled.")] = "auto",
    strong: Annotated[
        bool, typer.Option("--strong", help="With -d: vertices are together if each can reach the other.")
    ] = False,
    source: UnusedSource = None,
) -> Call:
    """Connected components, each labelled by its first vertex."""
    if source is not None:
        notice("-r is not used: cc finds every component.")
    if strong and graph.directed:
        return Call("cc", printing.components, {"strong": True}, {"method": method}, traced=False)
    if strong:
        notice("--strong changes nothing in an undirected graph. Pass -d to keep the direction of edges.")
    return Call("cc", printing.components, own={"method": method})


@ignores_weights("pass --weighted to follow edges in proportion to weight.")
@application
def pr(
    graph: Graph,
    damping: Annotated[float, typer.Option(help="The chance of following an edge.")] = 0.85,
    tol: Annotated[float, typer.Option(help="The bound on the L1 residual.")] = 1e-6,
    iterations: Annotated[int | None, typer.Option(help="Take exactly this many synchronous steps.")] = None,
    method: Annotated[str, typer.Option(help="auto, power or delta.")] = "auto",
    weighted: Annotated[
        bool, typer.Option("--weighted", help="Follow edges in proportion to weight.")
    ] = False,
    top: Top = printing.LEADERS,
    source: UnusedSource = None,
) -> Call:
    """PageRank. The ranks sum to 1."""
    if source is not None:
        notice("-r is not used: pr has no source. In Python, pagerank takes personalization=.")
    shared = {"damping": damping, "iterations": iterations, "weighted": weighted}
    error = tol / (1 - damping) if iterations is None and damping < 1 else 0.0
    return Call(
        "pagerank",
        partial(printing.leaders, count=top),
        shared,
        {"tol": tol, "method": method},
        l1=error + 1e-10,
    )
