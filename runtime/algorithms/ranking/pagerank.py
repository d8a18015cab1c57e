"""PageRank."""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any, Protocol, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.algorithms.arguments import count, one_of, topology_of
from graphswitch.algorithms.ranking.pagerank_hooks import (
    DeltaRank,
    MomentumRank,
    PersonalRank,
    PowerRank,
    SweptRank,
    WeightedDeltaRank,
)
from graphswitch.algorithms.vertex_order import vertex_order
from graphswitch.features.statistics import graph_statistics, weight_statistics
from graphswitch.graph import Graph
from graphswitch.graph.labelled import by_label, is_labelled
from graphswitch.kernels.memory import beside
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Key, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.selection.run_decisions import PR_ORDER, RANKING
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn

PAGERANK_FAMILY = (PowerRank, DeltaRank)

_TOL = 1e-6
_EXTREME = 1e200
_REAL = (float, int, np.floating, np.integer)
# How far rounding the ranks and the messages to float32 can move the L1 residual.
_FLOAT32_NOISE = 1.4e-7
EAGERNESS_FOR_CLUSTERS = 1.15  # Their triangles need more over-relaxation than a bipartite graph does.
_ROWS_SCALED = Key[Topology]("rows scaled")
_TINY_WEIGHTS = Key[bool]("tiny weights")


class Shape(Protocol):
    """A graph in one process, or over several."""

    num_vertices: int
    num_arcs: int
    directed: bool


def pagerank(
    graph: Graph,
    damping: float = 0.85,
    tol: float = _TOL,
    iterations: int | None = None,
    method: str = "auto",
    *,
    weighted: bool = False,
    personalization: Mapping[Any, float] | ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Ranks that sum to 1, with an L1 residual of at most `tol`, or after exactly `iterations` steps.

    "power" takes plain steps in float64, and "delta" sends only changes. "auto" sweeps in place or adds
    momentum, in float32, where `tol` allows. `personalization` maps ids to how much of the jumps, and of the
    rank of sinks, each gets; an array in the order of `graph.ids` does too.
    """
    topology, runner = topology_of(graph), Runner(PAGERANK_FAMILY, **options)
    _check(damping, tol, iterations, method)
    size = topology.num_vertices
    if size == 0:
        return runner.result(graph, np.zeros(0))
    weighted = weighted and _has_usable_weights(graph)
    if weighted and has_extreme_weights(topology):
        topology = topology.derived(_ROWS_SCALED, partial(_with_rows_scaled, topology))
    preference = None if personalization is None else _preference(graph, personalization)
    if weighted and preference is None:  # So one program for each type of weight serves both cases.
        preference = runner.backend.filled(size, 1, np.float64)

    if method == "auto" and iterations is None and not runner.suits(PowerRank):
        method = "delta"
    if method == "delta":
        given = {} if preference is None else {"unsent": preference}
        # Scaling to a sum of 1 at most doubles what was left unsent.
        delta = (WeightedDeltaRank if weighted else DeltaRank)(
            damping=damping, threshold=min(tol / 2, 0.1), **given
        )
        ranks = runner.run(delta, topology, resident=True).state["rank"]
        with beside(ranks):
            return runner.result(graph, np.divide(ranks, ranks.sum(), out=ranks))

    steps = enough_steps(damping, tol) if iterations is None else iterations
    fields = {"damping": damping, "tolerance": tol if iterations is None else -1.0, "jump": 1 / size}
    if preference is not None:
        topology = topology if weighted else graph.without_weights().topology
        personal = PersonalRank(**fields, preference=preference)
        outcome = runner.run(personal, topology, iterations=steps, resident=True)
        return runner.result(graph, outcome.state["rank"])
    if method == "auto" and iterations is None and suits_float32(damping, tol):
        order = vertex_order(runner, topology, PR_ORDER)
        swept = order.topology if order else topology
        accelerated = runner.remembered(_accelerated, swept, float(damping), float(tol))
        outcome = runner.run(accelerated, swept, iterations=2 * steps, resident=True, vetted=True)
        if outcome.complete:
            ranks = outcome.state["rank"]
            return runner.result(graph, order.restored(ranks) if order else ranks)
    outcome = runner.run(PowerRank(**fields), topology, iterations=steps, resident=True)
    return runner.result(graph, outcome.state["rank"])


@lru_cache(maxsize=16)
def enough_steps(damping: float, tol: float) -> int:
    """Each step shrinks the residual by `damping`, so after these only rounding is left."""
    return 2 + math.ceil(math.log(min(tol, 1) / 2) / math.log(max(damping, 1e-9)))


def _has_usable_weights(graph: Graph) -> bool:
    """Says so if there are none."""
    graph.doubts.check(as_strengths=True)
    if not graph.weighted:
        merged = graph.merged_edges if graph.merge == "min" else 0
        repeats = f"{merged:,} repeated {'edge was' if merged == 1 else 'edges were'} merged"
        counting = f' {repeats}: merge="sum" (--merge sum) makes their counts the weights.' if merged else ""
        warn(f"the graph has no weights, so weighted PageRank is the plain one.{counting}")
        return False
    weights = weight_statistics(graph.topology)
    if not 0 <= weights.least <= weights.greatest < math.inf:
        raise InputError("weighted PageRank needs finite weights that are not negative")
    return True


def has_extreme_weights(topology: Topology) -> bool:
    """Whether a row's sum could overflow, or a rank times a weight vanish. No weight is negative."""
    statistics, weights = weight_statistics(topology), topology.outgoing.weights
    if weights is None or weights.dtype != np.float64:
        return False
    if statistics.least > 0 or statistics.greatest > _EXTREME:
        return statistics.least < 1 / _EXTREME or statistics.greatest > _EXTREME
    with beside(weights):
        return topology.derived(_TINY_WEIGHTS, lambda: bool(((weights > 0) & (weights < 1 / _EXTREME)).any()))


def _with_rows_scaled(topology: Topology) -> Topology:
    """Each row's heaviest arc weighs 1, which changes no rank. An edge's two arcs may then differ."""
    rows = topology.host().outgoing
    tails, weights, heaviest = (
        csr.arc_sources(rows),
        np.asarray(rows.weights),
        np.zeros(topology.num_vertices),
    )
    np.maximum.at(heaviest, tails, weights)
    scaled = weights / np.where(heaviest > 0, heaviest, 1)[tails]
    return Topology(Csr(rows.offsets, rows.targets, csr.narrowed(scaled)), directed=True)


def _accelerated(runner: Runner, topology: Topology, damping: float, tol: float) -> MomentumRank | SweptRank:
    graph = graph_statistics(topology)
    fields = float32_fields(damping, tol, topology, graph.isolated_vertices)
    slowest = 0.0 if topology.directed else damping
    can_sweep = runner.backend.device.kind == "cpu" and runner.suits(SweptRank)
    eagerness = runner.choose(RANKING, topology) if can_sweep else None
    if eagerness is None:
        return MomentumRank(**fields, slowest_possible=slowest)
    return SweptRank(
        **fields,
        relaxation=relaxation(slowest, eagerness),
        most_relaxation=relaxation(slowest, EAGERNESS_FOR_CLUSTERS),
    )


def suits_float32(damping: float, tol: float) -> bool:
    return tol * (1 - damping) >= _FLOAT32_NOISE


def float32_fields(damping: float, tol: float, graph: Shape, isolated: float) -> dict[str, float]:
    """What sweeps, and steps with momentum, begin with."""
    size = graph.num_vertices
    jump, head_start = 1 / size, 0.0
    if not graph.directed:
        # An isolated vertex's rank is known, and what the edges carry lies close to the degrees.
        jump = (1 - damping) / (size - damping * isolated)
        head_start = (1 - jump * size) / max(graph.num_arcs, 1)
    return {"damping": damping, "tolerance": tol - 2 * _FLOAT32_NOISE, "jump": jump, "head_start": head_start}


def relaxation(slowest: float, eagerness: float = 1.0) -> float:
    """`eagerness` times the overshoot that Young found best for the `slowest` eigenvalue."""
    young = 2 / (1 + math.sqrt(1 - slowest**2))
    # Sweeps diverge at 2, so the nearer Young's value is to that, the less is added.
    return min(1 + (young - 1) * eagerness, young + (2 - young) ** 2 / 5)


def _check(damping: float, tol: float, iterations: int | None, method: str) -> None:
    one_of("method", method, ("auto", "power", "delta"))
    if iterations is not None:
        count("iterations", iterations)
        if method == "delta":
            raise InputError("iterations= counts synchronous steps, which the delta form does not take")
        if tol != _TOL:
            warn("tol= (--tol) is not used: iterations= (--iterations) takes exactly that many steps.")
    if not (isinstance(damping, _REAL) and (0 <= damping < 1 or (damping == 1 and iterations is not None))):
        raise InputError(f"damping must be at least 0 and below 1, not {damping!r}")
    if not (isinstance(tol, _REAL) and 1e-300 < tol < math.inf):
        raise InputError(f"tol must be a positive number, not {tol!r}")


def _preference(graph: Graph, personalization: Mapping[Any, float] | ArrayLike) -> NDArray[np.float64]:
    """The personalisation as an array with mean 1."""
    try:
        if is_labelled(personalization):
            shares = np.bincount(*by_label(graph, personalization, "personalization"), graph.num_vertices)
        else:
            shares = np.ma.filled(np.asanyarray(personalization, np.float64), 0.0)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("personalization must hold numbers") from None
    if shares.shape != (graph.num_vertices,):
        raise InputError(
            f"personalization needs {graph.num_vertices:,} values, but its shape is {shares.shape}"
        )
    if not (np.all(shares >= 0) and 0 < shares.max() < math.inf):
        raise InputError("personalization must be finite, not negative, and not all zero")
    shares = shares / shares.max()  # Their sum may overflow.
    return shares / shares.sum() * len(shares)
