"""Running a user's application on a partitioned graph."""

from collections.abc import Iterable
from copy import copy
from typing import Any, Unpack

from graphswitch.algorithms import general
from graphswitch.kernels.application import Application
from graphswitch.partitioned.fields import own_values
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.partitioned.runner import PartitionedRunner
from graphswitch.partitioned.searches import starts_in
from graphswitch.running.runner import Options
from graphswitch.running.windows import asked_widths
from graphswitch.support.errors import InputError


def run(
    app: Application,
    graph: PartitionedGraph,
    source: Any = None,
    *,
    sources: Iterable[Any] | None = None,
    iterations: int | None = None,
    window: float | None = None,
    **options: Unpack[Options],
) -> PartitionedResult:
    """As `graphswitch.run`. Every rank gives `app` the same fields, for the whole graph.

    Raises TranslationError, with the line and the reason, if a hook looks beyond its own vertex.
    """
    general.check_run(app, iterations)
    runner = PartitionedRunner(graph, (), options)
    program = runner.programs(app, graph.part).plain
    if program.traits.reads_weights:
        graph.doubts.check()
    if runner.is_alone:
        return runner.alone(
            general.run, app=app, source=source, sources=sources, iterations=iterations, window=window
        )
    arrays = {slot.name: slot for slot in program.arrays if not slot.private}
    if not arrays:
        raise InputError(f"{program.name} has no array to return")
    starts = None if source is None and sources is None else starts_in(graph, source, sources)
    if starts is not None and app.all_active:
        graph.team.warn(f"the source is not used: in {program.name}, all vertices are active.")
    if window is not None and not program.traits.windowed:
        graph.team.warn(f"window= is not used: {program.name} has no priority hook.")

    local, per_vertex = copy(app), [name for name, slot in arrays.items() if slot.per_vertex]
    for name in filter(vars(app).__contains__, per_vertex):
        vars(local)[name] = own_values(graph, vars(app)[name], f"{program.name}.{name}", arrays[name].dtype)
    width = None if window is None else asked_widths(window)[0]
    state = runner.run(local, starts, iterations=iterations, window=width)[0]
    state |= {name: graph.homeward(state[name]) for name in per_vertex}
    return runner.result(state[app.output or next(iter(arrays))], state)
