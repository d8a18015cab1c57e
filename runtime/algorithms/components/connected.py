"""Connected components."""

from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import one_of, topology_of
from graphswitch.algorithms.components.cc_hooks import Hooking, OneWayHooking, SampledHooking
from graphswitch.algorithms.components.strong_components import strong_firsts
from graphswitch.algorithms.id_labels import check_ids_as_labels, ids_as_labels
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.graph import Graph
from graphswitch.kernels.memory import on_host
from graphswitch.kernels.topology import SYMMETRIC, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.selection.run_decisions import SAMPLING
from graphswitch.support.errors import InputError

CC_FAMILY = (Hooking, SampledHooking)

# A symmetric copy of a directed graph spares most arcs their visit, and costs about this many visits of each.
_CALLS_FOR_A_SYMMETRIC_COPY, _DEGREE_FOR_A_SYMMETRIC_COPY = 24, 4
_DEGREE_FOR_A_SAMPLE = 8  # From here on, visiting every edge is hopeless, whatever a model says.


def cc(graph: Graph, method: str = "auto", *, strong: bool = False, **options: Unpack[Options]) -> Result:
    """Weak components, or `strong` ones. Each vertex is labelled with the id of its component's first vertex.

    "hooking" visits every edge. "sampled" visits two a vertex, then those outside the giant component.
    """
    topology = topology_of(graph)
    strong = strong and topology.directed
    runner = Runner((Bfs,) if strong else CC_FAMILY, **options)
    one_of("method", method, ("auto", "hooking", "sampled"))
    check_ids_as_labels(runner, graph, "components")
    if strong:
        if method != "auto":
            raise InputError(f"the method {method!r} finds weak components. Leave it out for strong ones")
        return runner.result(graph, ids_as_labels(runner, graph, strong_firsts(runner, topology)))
    named = {"sampled": SampledHooking, "hooking": Hooking}
    app = _cheapest(runner, topology) if method == "auto" else named[method]()
    firsts = runner.run(app, topology, resident=True).state["parent"]
    return runner.result(graph, ids_as_labels(runner, graph, firsts))


def largest_component(graph: Graph, *, strong: bool = False, **options: Unpack[Options]) -> Graph:
    """The subgraph of the weak, or `strong`, component with the most vertices. Of equals, it is the first."""
    topology, _ = topology_of(graph), Runner(**options)
    firsts = on_host(cc(Graph.from_topology(topology), strong=strong, **options).values)  # By position.
    return graph.subgraph(firsts == np.bincount(firsts, minlength=1).argmax())


def _cheapest(runner: Runner, topology: Topology) -> Hooking:
    if topology.directed and not topology.known(SYMMETRIC):
        dense = topology.num_arcs >= _DEGREE_FOR_A_SYMMETRIC_COPY * topology.num_vertices
        if not (dense and topology.has_earned(SYMMETRIC, _CALLS_FOR_A_SYMMETRIC_COPY)):
            return OneWayHooking()
    sparse = topology.num_arcs < _DEGREE_FOR_A_SAMPLE * topology.num_vertices
    return Hooking() if sparse and not runner.choose(SAMPLING, topology) else SampledHooking()
