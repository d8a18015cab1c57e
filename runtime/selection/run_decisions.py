"""The decisions that are made once, before a run. Each has a rule, a function of the graph's statistics.

Training learns none of them, since on unseen graphs no tree beat its rule by 2%. `tune` measures them for one
graph. A stored model names their choices, so never rename or redefine one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from graphswitch.features.statistics import GraphStatistics
from graphswitch.kernels.application import Reduction
from graphswitch.kernels.program import Traits
from graphswitch.selection.drain_rules import Draining
from graphswitch.selection.trees import Leaf

T = TypeVar("T")

#: In a model's tree for one of these decisions, the leaf that leaves it to the rule.
BY_RULE = Leaf(())


@dataclass(slots=True)
class Situation:
    """What is known before a run."""

    graph: GraphStatistics
    traits: Traits
    workers: int
    inputs: Sequence[float]  # The same, as a tree reads it.
    distant_cores: bool = False  # Only `THREADS` is asked about both cases.


@dataclass(frozen=True, eq=False)
class RunDecision(Generic[T]):
    name: str
    choices: Mapping[str, T]  # By name. A leaf ranks their positions.
    rule: Callable[[Situation], str]

    def leaf(self, choice: str) -> Leaf:
        return Leaf((list(self.choices).index(choice),))


class Teamwork(NamedTuple):
    """Passes that belong to no variant take the team from `vertices` on. `solo` bars variants from it."""

    vertices: int
    solo: bool = False


class Renumbering(NamedTuple):
    """A copy of the graph is made in this `call`, with its vertices by degree, or as a search meets them."""

    call: int
    by_search: bool = False


def _threads(run: Situation) -> str:
    """Threads that write the same values pass their cache lines to and fro, in a priority search and in
    counting paths. Between distant cores that costs more than a second thread gives, unless the graph is big.
    """
    traits = run.traits
    if run.distant_cores and run.workers < 4:
        counts_paths = traits.reduction is Reduction.ADD and (traits.visit_once or traits.levelled)
        if run.graph.edges < (1 << 22 if traits.windowed else 1 << 20 if counts_paths else 0):
            return "Solo"
    # The passes over the vertices are most of such a run, so the team pays sooner.
    return "Early" if traits.edge_centric else "Usual"


def _drain(run: Situation) -> str:
    """In a large graph, too many vertices lie beyond the core for its shorter reach."""
    return "Core" if run.graph.vertices < 1 << 16 else "Usual"


def _ranking(run: Situation) -> str:
    """Where a sweep would miss the cache on most edges, synchronous steps over tiles are quicker."""
    graph = run.graph
    if graph.vertices >= 1 << 20 and graph.id_locality < 0.5 and graph.mean_degree >= 8:
        return "Steps"
    return "High" if graph.mean_degree < 48 else "Low"


def _order_for_searches(run: Situation) -> str:
    """Values must outgrow the cache, and a few vertices have most edges. Then the order saves about a third
    of a call, and takes as long to build as eight."""
    graph = run.graph
    is_large = graph.vertices >= 1 << 19 and graph.mean_degree >= 12
    return "Twelfth" if is_large and graph.gini >= 0.6 and graph.id_locality < 0.2 else "Given"


def _order_for_sweeps(run: Situation) -> str:
    """Wherever degrees vary, a sweep then reads its rows in order. That saves a fifth, and costs one call."""
    return "Sixth" if run.graph.degree_deviation >= run.graph.mean_degree / 4 > 0 else "Given"


_NEVER = 1 << 40
THREADS = RunDecision(
    "threads",
    {
        "Usual": Teamwork(1 << 14),
        "Early": Teamwork(1 << 10),
        "Variants": Teamwork(_NEVER),
        "Solo": Teamwork(_NEVER, solo=True),
    },
    _threads,
)

#: The first window's width, over the one that is estimated from the weights and the degrees.
WINDOW = RunDecision(
    "window",
    {"Usual": 1.0, "Quarter": 0.25, "Half": 0.5, "Double": 2.0, "Fourfold": 4.0, "Wide": 16.0},
    lambda _: "Usual",
)

DRAIN: RunDecision[Draining | None] = RunDecision(
    "drain",
    {
        "Usual": Draining(),
        "Team": Draining(always_team=True),
        "Push": Draining(reach=0),
        "Team-Push": Draining(always_team=True, reach=0),
        "Near": Draining(reach=0.5),
        "Far": Draining(reach=2),
        "None": None,
        "Core": Draining(by_core=True),
    },
    _drain,
)

#: The break-even point of the layouts that the engine builds, over the one that it estimates.
PATIENCE = RunDecision("patience", {"Usual": 1.0, "Short": 0.25, "Long": 4.0, "None": 0.0}, lambda _: "Usual")

#: Whether connected components begins with two edges a vertex, or visits them all.
SAMPLING = RunDecision("sampling", {"Sampled": True, "Whole": False}, lambda _: "Sampled")

#: Sweeps begin with this many times Young's over-relaxation, which is the best for a bipartite graph.
#: Clusters need more, and a graph that mixes fast less. None takes synchronous steps with momentum.
RANKING: RunDecision[float | None] = RunDecision(
    "ranking",
    {"High": 1.15, "Low": 1 / 3, "Steps": None, "Highest": 1.25, "Young": 1.0, "Middle": 0.8, "Plain": 0.0},
    _ranking,
)

_RENUMBERINGS = {
    "Given": None,
    "Twelfth": Renumbering(12),
    "Second": Renumbering(2),
    "Sixtieth": Renumbering(60),
    "Search": Renumbering(2, by_search=True),
    "Sixth": Renumbering(6),
    "Late-Search": Renumbering(12, by_search=True),
}
SSSP_ORDER = RunDecision("sssp-order", _RENUMBERINGS, _order_for_searches)
BC_ORDER = RunDecision("bc-order", _RENUMBERINGS, _order_for_searches)
PR_ORDER = RunDecision("pr-order", _RENUMBERINGS, _order_for_sweeps)
ORDERS = SSSP_ORDER, BC_ORDER, PR_ORDER

#: In the order in which `tune` measures them: what is best in a later one depends on the earlier.
RUN_DECISIONS: dict[str, RunDecision[Any]] = {
    each.name: each for each in (SAMPLING, RANKING, DRAIN, WINDOW, THREADS, PATIENCE, *ORDERS)
}
