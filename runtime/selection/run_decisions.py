"""The decisions that are made once, before a run, and the hand-written rule for each.

A model may have a tree for any of them, over the features of the graph, the traits and the device. They are
labelled by timing whole calls. A stored model names their choices, so never rename or redefine one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from graphswitch.kernels.cpu.core_distance import DISTANT, NEAR
from graphswitch.selection.drain_rules import Draining
from graphswitch.selection.trees import Leaf, Split, Tree

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class RunDecision(Generic[T]):
    name: str
    choices: Mapping[str, T]  # By name. A leaf ranks their positions.
    rule: Tree

    def leaf(self, choice: str) -> Leaf:
        return Leaf((list(self.choices).index(choice),))


@dataclass(frozen=True, eq=False)
class Teamwork:
    """Passes that belong to no variant take the team from `vertices` on. `solo` bars variants from it."""

    vertices: int
    solo: bool = False


class Renumbering(NamedTuple):
    """A copy of the graph is made in this `call`, with its vertices by degree, or as a search meets them."""

    call: int
    by_search: bool = False


_FIRST, _SECOND, _THIRD = Leaf((0,)), Leaf((1,)), Leaf((2,))
_NEVER = 1 << 40
DISTANCE_LIMIT = (NEAR + DISTANT) / 2

# Threads that write the same values pass their cache lines to and fro, in a priority search and when they
# count paths. Between distant cores that costs more than a second thread gives, unless the graph is large.
_SOLO = Leaf((3,))
_COUNTING = Split("edges", 1 << 20, _SOLO, _FIRST)
_SUMS = Split(
    "additive", 0.5, _FIRST, Split("closes", 0.5, Split("levelled", 0.5, _FIRST, _COUNTING), _COUNTING)
)
_APART = Split("workers", 4, Split("windowed", 0.5, _SUMS, Split("edges", 1 << 22, _SOLO, _FIRST)), _FIRST)

#: The only one of these decisions that is told how far apart the team's cores are.
THREADS = RunDecision(
    "threads",
    {
        "Usual": Teamwork(1 << 14),
        "Early": Teamwork(1 << 10),
        "Variants": Teamwork(_NEVER),
        "Solo": Teamwork(_NEVER, solo=True),
    },
    Split("core_distance", DISTANCE_LIMIT, _FIRST, _APART),
)

#: The first window's width, over the one that is estimated from the weights and the degrees.
WINDOW = RunDecision(
    "window",
    {"Usual": 1.0, "Quarter": 0.25, "Half": 0.5, "Double": 2.0, "Fourfold": 4.0, "Wide": 16.0},
    _FIRST,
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
    # In a large graph, too many vertices lie beyond the core for that shorter distance.
    Split("vertices", 1 << 16, Leaf((7,)), _FIRST),
)

#: How many times its estimated price a layout must have been missed, before it is built.
PATIENCE = RunDecision("patience", {"Usual": 1.0, "Short": 0.25, "Long": 4.0, "None": 0.0}, _FIRST)

#: Whether connected components begins with two edges a vertex, or visits them all.
SAMPLING = RunDecision("sampling", {"Sampled": True, "Whole": False}, _FIRST)

# Where a sweep would miss the cache on most edges, synchronous steps over tiles are quicker, though more.
_SCATTERED_VERTICES, _TILED_DEGREE = 1 << 20, 8
_SWEEPS = Split("mean_degree", 48, _FIRST, _SECOND)

#: Sweeps begin with this many times Young's over-relaxation, which is the best for a bipartite graph.
#: Clusters need more, and a graph that mixes fast less. None takes synchronous steps with momentum.
RANKING: RunDecision[float | None] = RunDecision(
    "ranking",
    {"High": 1.15, "Low": 1 / 3, "Steps": None, "Highest": 1.25, "Young": 1.0, "Middle": 0.8, "Plain": 0.0},
    Split(
        "vertices",
        _SCATTERED_VERTICES,
        _SWEEPS,
        Split("id_locality", 0.5, Split("mean_degree", _TILED_DEGREE, _SWEEPS, _THIRD), _SWEEPS),
    ),
)

# Values must outgrow the cache, and a few vertices have most edges. Then it saves about a third of a call,
# and takes as long to build as eight.
_SKEWED = Split("gini", 0.6, _FIRST, Split("id_locality", 0.2, _SECOND, _FIRST))

_LARGE_AND_SKEWED = Split("vertices", 1 << 19, _FIRST, Split("mean_degree", 12, _FIRST, _SKEWED))
_CALLS = {
    "Given": None,
    "Twelfth": Renumbering(12),
    "Second": Renumbering(2),
    "Sixtieth": Renumbering(60),
    "Search": Renumbering(2, by_search=True),
    "Sixth": Renumbering(6),
    "Late-Search": Renumbering(12, by_search=True),
}

SSSP_ORDER = RunDecision("sssp-order", _CALLS, _LARGE_AND_SKEWED)
BC_ORDER = RunDecision("bc-order", _CALLS, _LARGE_AND_SKEWED)
# Wherever degrees vary, a sweep then reads its rows in order. That saves a fifth, and costs one call.
_SIXTH = Leaf((list(_CALLS).index("Sixth"),))
PR_ORDER = RunDecision("pr-order", _CALLS, Split("degree_variation", 0.25, _FIRST, _SIXTH))
ORDERS = SSSP_ORDER, BC_ORDER, PR_ORDER

#: In the order in which they are labelled: what is best in a later one depends on the earlier.
RUN_DECISIONS: dict[str, RunDecision[Any]] = {
    each.name: each for each in (SAMPLING, RANKING, DRAIN, WINDOW, THREADS, PATIENCE, *ORDERS)
}
