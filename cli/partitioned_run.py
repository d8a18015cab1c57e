"""What the commands do when the graph is shared between ranks."""

import inspect
import secrets
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from graphswitch import partitioned
from graphswitch.cli import partitioned_printing, printing
from graphswitch.cli.ranks_ending import all_ranks
from graphswitch.cli.reading import read_arguments
from graphswitch.cli.running import check_outputs, model_path
from graphswitch.graph import Graph
from graphswitch.partitioned import PartitionedGraph, PartitionedResult, shard_files
from graphswitch.support.errors import InputError
from graphswitch.support.terminal import printable

_READING = tuple(inspect.signature(read_arguments).parameters)
_RUNNING = {
    "backend": "backend",
    "threads": "threads",
    "device": "device",
    "config": "configs",
    "model": "model",
}
_OTHERS = "verbose validation output trace source method damping tol iterations weighted top"
_HONOURED = {*_READING, *_RUNNING.values(), *_OTHERS.split()}


def perform(
    describe: Callable[..., Any], method: str | None, arguments: dict[str, Any], given: set[str]
) -> None:
    """`given` names the arguments that are not at their defaults."""
    with all_ranks() as team:
        if others := sorted(given - _HONOURED):
            raise InputError(
                f"--{others[0].replace('_', '-')} does not work with --partition. Leave one out."
            )
        with team.together():
            output, trace = arguments["output"], arguments["trace"]
            if team.rank == 0:
                inputs = arguments["graph_path"], model_path(arguments["model"])
                output, trace = check_outputs({"-o": output, "-j": trace}, *inputs)
                printing.check_forms(output, trace)
        graph = partitioned.read(
            **read_arguments(**{name: arguments[name] for name in _READING}), partition=method
        )
        call = _call(describe, graph, arguments)
        options = {name: arguments[flag] for name, flag in _RUNNING.items()}
        result = getattr(partitioned, call.name)(graph, **call.shared, **call.own, **options)

        summary = partitioned_printing.summary(call.name, result, arguments.get("top", 0))
        if output is not None:
            result.write_csv(output)
        say = printing.speaker(to_stderr="-" in (output, trace))
        with team.together():
            if team.rank == 0:
                if trace is not None:
                    printing.write_json(_trace(result, call), trace)
                partitioned_printing.print_run(say, result, arguments["verbose"])
                say(summary)
        if arguments["validation"]:
            team.notice("validation gathers the whole graph on rank 0.")
            whole, values = graph.gather(), result.gather()
            with team.together():
                if team.rank == 0:
                    call.validate(whole, values)
                    say("validation passed")


def partition_together(output: str, parts: int | None, method: str, reading: dict[str, Any]) -> None:
    with all_ranks() as team:
        if parts not in (None, team.size):
            raise InputError(
                f"each rank writes one shard, so --parts {parts} needs mpiexec -n {parts}, or no mpiexec."
            )
        with team.together():
            shard_files.check_destination(Path(output))
        graph = partitioned.read(**read_arguments(**reading), partition=method)
        partitioned.save(graph, output)
        if team.rank == 0:
            print(f"wrote {output}: {partitioned_printing.cut_line(graph.cut)}")


def _call(describe: Callable[..., Any], graph: PartitionedGraph, arguments: dict[str, Any]) -> Any:
    """`describe` only looks the sources up, so it is shown a graph of those alone."""
    own = {name: arguments[name] for name in list(inspect.signature(describe).parameters)[1:]}
    ids = np.zeros(0, np.int64)
    if describe.__name__ in ("bfs", "sssp", "bc"):
        given = [own["source"]] if isinstance(own["source"], str) else own["source"]
        ids = graph.ids_at(graph.indices_of(given) if given else _random_source(graph))
        if not given:
            graph.team.notice(f"source {printable(ids[0])}, chosen at random (-r sets it)")
        own["source"] = ids.tolist()[0] if describe.__name__ == "bc" else ids.tolist()
    return describe(Graph.from_edges(ids, ids), **own)


def _random_source(graph: PartitionedGraph) -> Any:
    if graph.num_vertices == 0:
        raise InputError("the graph has no vertices, so there is no source to start from")
    team, part = graph.team, graph.part
    candidates = part.positions[np.flatnonzero(np.diff(part.rows.offsets))]
    bounds = team.bounds(len(candidates))
    chosen = team.gather(secrets.randbelow(max(int(bounds[-1]), 1)))[0] - bounds[team.rank]
    return np.array([team.sum(candidates[chosen] if 0 <= chosen < len(candidates) else 0)], np.int32)


def _trace(result: PartitionedResult, call: Any) -> dict[str, Any]:
    """The keys of one process's trace, and those of the ranks."""
    cut = result.graph.cut
    return {
        "version": printing.TRACE_VERSION,
        "application": call.name,
        "arguments": call.shared | call.own,
        "device": asdict(result.devices[0]),
        "devices": [asdict(device) for device in result.devices],
        "model": result.model,
        "partition": asdict(cut) | {"cut_share": cut.share, "imbalance": cut.imbalance},
        "iterations": [
            asdict(row) | {"variant": row.variant, "seconds": row.seconds, "chosen_by": row.chosen_by}
            for row in result.trace
        ],
    }
