"""PageRank, in the form that one process would choose, where the cut allows it."""

import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.algorithms.ranking import pagerank as ranks
from graphswitch.algorithms.ranking.pagerank_hooks import DeltaRank, MomentumRank, PowerRank, SweptRank
from graphswitch.features.statistics import graph_statistics, weight_statistics
from graphswitch.graph import Graph
from graphswitch.partitioned.apps import BorderedRank, FlowDeltaRank, FlowRank
from graphswitch.partitioned.fields import own_values
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.partitioned.runner import PartitionedRunner
from graphswitch.partitioned.shard import arcs_of
from graphswitch.partitioned.sweeping import Halves
from graphswitch.running.runner import Options
from graphswitch.support.errors import InputError

# Across a cut edge a sweep is no better than a plain step, so with many such edges momentum is quicker.
_MOST_CUT_FOR_SWEEPS = 0.02


def pagerank(
    graph: PartitionedGraph,
    damping: float = 0.85,
    tol: float = 1e-6,
    iterations: int | None = None,
    method: str = "auto",
    *,
    weighted: bool = False,
    personalization: Mapping[Any, float] | ArrayLike | None = None,
    **options: Unpack[Options],
) -> PartitionedResult:
    """As `graphswitch.pagerank`. Every rank is given the whole `personalization`."""
    runner = PartitionedRunner(graph, ranks.PAGERANK_FAMILY, options)
    settings: dict[str, Any] = {"damping": damping, "tol": tol, "iterations": iterations, "method": method}
    if runner.is_alone:
        return runner.alone(ranks.pagerank, **settings, weighted=weighted, personalization=personalization)
    with graph.team.together():
        if graph.team.rank == 0:  # On no vertices it only checks the settings.
            ranks.pagerank(Graph.from_edges([], [], num_vertices=0), **settings, backend="cpu")
    if graph.num_vertices == 0:
        return runner.result(np.zeros(0))
    weighted = weighted and _has_usable_weights(graph)
    preference = None if personalization is None else _preference(graph, personalization)
    if method == "delta" or (method == "auto" and iterations is None and not runner.suits(PowerRank)):
        return runner.result(graph.homeward(_by_deltas(runner, damping, tol, weighted, preference)))

    steps = ranks.enough_steps(damping, tol) if iterations is None else iterations
    fields = {
        "damping": damping,
        "tolerance": tol if iterations is None else -1.0,
        "jump": 1 / graph.num_vertices,
    }
    app: PowerRank = PowerRank(**fields)
    if weighted or preference is not None:
        given = {} if preference is None else {"preference": preference}
        app = FlowRank(**fields, **given, weighted=weighted, out_weight=_out_weights(graph, weighted))
    elif method == "auto" and iterations is None and ranks.suits_float32(damping, tol):
        state, complete = runner.run(_accelerated(runner, damping, tol), iterations=2 * steps)
        if complete:
            return runner.result(graph.homeward(state["rank"]))
    return runner.result(graph.homeward(runner.run(app, iterations=steps)[0]["rank"]))


def _accelerated(runner: PartitionedRunner, damping: float, tol: float) -> MomentumRank | SweptRank:
    graph, part = runner.graph, runner.graph.part
    isolated = graph.team.sum(int(graph_statistics(part.topology).isolated_vertices) - part.ghosts)
    fields, slowest = ranks.float32_fields(damping, tol, graph, isolated), 0.0 if graph.directed else damping
    if graph.cut.share > _MOST_CUT_FOR_SWEEPS or runner.device.kind != "cpu" or not runner.suits(SweptRank):
        return MomentumRank(**fields, slowest_possible=slowest)
    races = Halves.of(graph.team, part, adds=True).races
    if graph.team.sum(int(races.any())) == 0:  # Then the sweeps are one process's, in another order.
        eager = ranks.relaxation(slowest, ranks.EAGERNESS_FOR_CLUSTERS)
        return SweptRank(**fields, relaxation=eager, most_relaxation=eager)
    young = ranks.relaxation(slowest)
    return BorderedRank(**fields, relaxation=young, most_relaxation=young, races=races)


def _by_deltas(
    runner: PartitionedRunner,
    damping: float,
    tol: float,
    weighted: bool,
    preference: NDArray[np.float64] | None,
) -> NDArray[np.float64]:
    fields: dict[str, Any] = {"damping": damping, "threshold": min(tol / 2, 0.1)}
    if preference is not None:
        fields["unsent"] = preference
    app = (
        FlowDeltaRank(**fields, out_weight=_out_weights(runner.graph, True))
        if weighted
        else DeltaRank(**fields)
    )
    unscaled = runner.run(app)[0]["rank"]
    return unscaled / runner.team.sums([unscaled.sum()])[0]


def _has_usable_weights(graph: PartitionedGraph) -> bool:
    graph.doubts.check(as_strengths=True)
    if not graph.weighted:
        graph.team.warn("the graph has no weights, so weighted PageRank is the plain one.")
        return False
    weights = weight_statistics(graph.part.topology)
    if graph.team.sum(not 0 <= weights.least <= weights.greatest < math.inf):
        raise InputError("weighted PageRank needs finite weights that are not negative")
    if graph.team.sum(ranks.has_extreme_weights(graph.part.topology)):
        raise InputError(
            "on several ranks, weighted PageRank needs weights of 0 or from 1e-200 to 1e200. Scale them"
        )
    return True


def _out_weights(graph: PartitionedGraph, weighted: bool) -> NDArray[np.float64]:
    part = graph.part
    if not weighted:
        return np.diff(part.rows.offsets[: part.owned + 1]).astype(np.float64)
    sums = np.zeros(part.owned)
    for arcs in arcs_of(part.rows):
        sums[arcs.sources[0] : arcs.sources[-1] + 1] += np.bincount(
            arcs.sources - arcs.sources[0], arcs.weights
        )
    return sums


def _preference(graph: PartitionedGraph, personalization: Any) -> NDArray[np.float64]:
    """With mean 1 over all ranks."""
    shares = own_values(graph, personalization, "personalization", np.float64, absent=0.0)
    total, faulty = graph.team.sums([shares.sum(), not np.all(shares >= 0)])
    if faulty or not 0 < total < math.inf:
        raise InputError("personalization must be finite, not negative, and not all zero")
    return shares / total * graph.num_vertices
