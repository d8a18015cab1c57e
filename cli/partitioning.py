"""The command partition, and the option --partition. The code behind them is imported on first use."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from graphswitch.cli.launcher import holds_shards, launched
from graphswitch.cli.reading import GraphPath, load_graph, takes_reading_flags
from graphswitch.cli.signatures import Command, parameters_of, posing_as
from graphswitch.support.errors import InputError

Partition = Annotated[
    str | None,
    typer.Option(
        "--partition",
        metavar="METHOD",
        help="Share the graph between MPI ranks, cut by range, random or metis.",
        rich_help_panel="Running",
        show_default=False,
    ),
]


def partitionable(command: Command, describe: Callable[..., Any]) -> Command:
    """Give an application's command --partition. `describe` makes its Call."""
    parameters = inspect.signature(command).parameters

    def dispatch(partition: Partition = None, **arguments: Any) -> None:
        if partition is None and not holds_shards(arguments["graph_path"]):
            return command(**arguments)
        from graphswitch.cli.partitioned_run import perform

        given = {name for name, value in arguments.items() if value != parameters[name].default}
        return perform(describe, partition, arguments, given)

    return posing_as(command, dispatch, *parameters.values(), parameters_of(dispatch)[0])


@takes_reading_flags
def partition(
    graph_path: GraphPath,
    output: Annotated[str, typer.Option("-o", "--output", metavar="FOLDER", help="Where the shards go.")],
    parts: Annotated[
        int | None, typer.Option(metavar="N", help="How many. Under mpiexec: one for each rank.")
    ] = None,
    method: Annotated[str, typer.Option(help="range, random or metis.")] = "range",
    **reading: Any,
) -> None:
    """Cut a graph into shards, once. Each rank of a later run then reads only its own."""
    from graphswitch import partitioned
    from graphswitch.partitioned import shard, shard_files

    reading["graph_path"] = graph_path
    method, ranks = shard.Method.named(method), launched()[1]
    if ranks > 1:
        from graphswitch.cli.partitioned_run import partition_together

        return partition_together(output, parts, method, reading)
    if parts is None or parts < 1:
        raise InputError("say how many ranks will run on the shards, as in --parts 8.")
    shard_files.check_destination(Path(output))
    graph = load_graph(**reading)
    partitioned.write_shards(graph, output, parts, method)
    size = f"{graph.num_vertices:,} vertices and {graph.num_edges:,} edges"
    print(f"wrote {output}: {size}, for mpiexec -n {parts}")
