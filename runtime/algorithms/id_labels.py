"""Results whose values are vertices, as those of components and communities are."""

from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array
from graphswitch.running.runner import Runner
from graphswitch.support.errors import InputError


def check_ids_as_labels(runner: Runner, graph: Graph, groups: str) -> None:
    if not (runner.to_host or graph.numbered or graph.stored_ids.dtype.kind in "iuf"):
        raise InputError(f"{groups} are labelled with ids, and a GPU holds only numbers. Leave to_host=True")


def ids_as_labels(runner: Runner, graph: Graph, positions: Array) -> Array:
    if runner.to_host:
        return graph.ids_at(runner.backend.to_host(positions))
    ids = None if graph.numbered else graph.stored_ids
    with beside(positions):
        return positions if ids is None else runner.backend.resident(ids)[positions]
