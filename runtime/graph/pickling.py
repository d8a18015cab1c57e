"""What the pickle of a Graph holds, in each of its versions."""

from typing import Any

from graphswitch.graph.doubts import WeightDoubts
from graphswitch.graph.ids import Ids
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.support.pickles import check_pickle_version

_VERSION = 2


def state_of(graph: Any) -> dict[str, Any]:
    rows = graph.topology.host().outgoing
    return {
        "version": _VERSION,
        "offsets": rows.offsets,
        "targets": rows.targets,
        "weights": rows.weights,
        "directed": graph.directed,
        "ids": None if graph.numbered else graph.ids,
        "self_loops": graph._self_loops,
        "merged_edges": graph.merged_edges,
        "merge": graph.merge,
        "weight_doubt": graph.doubts.cause,
        "least_by_default": graph.doubts.least_by_default,
        "vertex_attributes": graph.vertex_attributes,
    }


def members_from(stored: dict[str, Any]) -> dict[str, Any]:
    if "version" not in stored:  # Until there were versions, the members themselves were stored.
        return {"_merge": "min", "_doubts": WeightDoubts()} | stored
    check_pickle_version(stored, _VERSION, "graph")
    topology = Topology(Csr(stored["offsets"], stored["targets"], stored["weights"]), stored["directed"])
    return {
        "_topology": topology,
        "_check": None,
        "_ids": Ids(topology.num_vertices, stored["ids"]),
        "_self_loops": stored["self_loops"],
        "_merged_edges": stored["merged_edges"],
        "_merge": stored["merge"],
        "_doubts": WeightDoubts(stored["weight_doubt"], stored["least_by_default"]),
        "_attributes": stored["vertex_attributes"] if stored["version"] > 1 else {},
    }
