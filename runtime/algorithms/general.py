"""Running any application, and listing its variants."""

from collections.abc import Iterable
from typing import Any, Unpack

from graphswitch.algorithms.arguments import check_weights_for, count, starts_of, topology_of
from graphswitch.algorithms.centrality.brandes import BC_FAMILY
from graphswitch.algorithms.cohesion.communities import PropagateLabels
from graphswitch.algorithms.cohesion.cores import Peel
from graphswitch.algorithms.components.connected import CC_FAMILY
from graphswitch.algorithms.paths.searches import BFS_FAMILY, SSSP_FAMILY
from graphswitch.algorithms.ranking.pagerank import PAGERANK_FAMILY
from graphswitch.algorithms.ranking.spectral import SPECTRAL_FAMILY
from graphswitch.graph import Graph
from graphswitch.kernels.application import Application
from graphswitch.kernels.backends import NAMES, get_backend
from graphswitch.running.plans import variants_of
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn

_FAMILIES: dict[str, tuple[type[Application], ...]] = {
    "bfs": BFS_FAMILY,
    "cc": CC_FAMILY,
    "pr": PAGERANK_FAMILY,
    "pagerank": PAGERANK_FAMILY,
    "sssp": SSSP_FAMILY[:1],  # Bellman-Ford's are the same, less the stepping.
    "bc": BC_FAMILY,
    "betweenness": BC_FAMILY,
    **dict.fromkeys(("closeness", "distances", "harmonic", "diameter"), BFS_FAMILY + SSSP_FAMILY[:1]),
    **dict.fromkeys(("eigenvector", "katz", "hits"), SPECTRAL_FAMILY),
    "core_numbers": (Peel,),
    "label_propagation": (PropagateLabels,),
}


def run(
    app: Application,
    graph: Graph,
    source: Any = None,
    *,
    sources: Iterable[Any] | None = None,
    iterations: int | None = None,
    window: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Run an application from `source`, from `sources`, or else from every vertex.

    `iterations` limits the run. `window` is the first width of the window, where the application has a
    priority; the default suits priorities in the unit of the weights. Arrays given to `app` are not changed.
    A field with a value for each vertex may be a mapping from ids, or a pandas Series.
    """
    check_run(app, iterations)
    topology, runner = topology_of(graph), Runner(**options)
    check_weights_for(app, graph)
    runner.graph, starts = graph, None
    if source is not None or sources is not None:
        starts = starts_of(graph, source, sources)
        if app.all_active:
            warn(f"the source is not used: in {type(app).__name__}, all vertices are active.")

    state = runner.run(
        app, topology, starts, iterations=iterations, window=window, in_place=False,
        resident=not runner.to_host,
    ).state  # fmt: skip
    program = runner.phases[-1][0]
    arrays = [slot.name for slot in program.arrays if not slot.private]
    if not arrays or (app.output is not None and app.output not in arrays):
        raise InputError(f"{program.name} has no array {app.output or 'field'!r} to return")
    return runner.result(graph, state[app.output or arrays[0]], state)


def check_run(app: Application, iterations: int | None) -> None:
    if not isinstance(app, Application):
        raise InputError(f"expected an instance of an Application class, such as MyApp(), not {app!r}")
    if iterations is not None:
        count("iterations", iterations)
    elif app.all_active and not hasattr(app, "exit"):
        raise InputError(f"{type(app).__name__} would never end: give it an exit hook, or pass iterations=")


def variants(application: str | type[Application] | Application, backend: str = "cpu") -> list[str]:
    """The strings that `config=` accepts in full, for a built-in application's name or for your own class."""
    kind = backend if backend in NAMES[1:] else get_backend(backend).device.kind
    if not isinstance(application, str):
        return variants_of([application if isinstance(application, type) else type(application)], kind)
    if application not in _FAMILIES:
        raise InputError(f"there is no application {application!r}. Choose from: {', '.join(_FAMILIES)}")
    return variants_of(_FAMILIES[application], kind)
