"""How a search chooses among the Drained variants.

A drain does the work of many iterations, so one iteration's time cannot compare it with another variant.
So a `Draining` is chosen for the whole run, which sets the thresholds of this tree.
"""

from typing import NamedTuple

from graphswitch.kernels.variants import Direction, Fusion, Threads, all_kernels
from graphswitch.selection.trees import Split, Tree, preferring

DRAINS = tuple(each for each in all_kernels("cpu") if each.fusion is Fusion.DRAINED)

# With fewer edges in a bucket, threads spend longer on telling each other where they are than on edges.
_TEAM_EDGES_PER_BUCKET = 48
_TEAM_EDGES = 40_000
# Long rows mean that the search has reached a dense core. Its heavy edges can wait, if most of it lies ahead.
_CORE_DEGREE, _SHARE_AHEAD, _LAST_TRY = 12, 0.5, 5


class Draining(NamedTuple):
    always_team: bool = False
    #: How far a drain goes along light edges alone, over the usual distance. With 0, no edge is put off.
    reach: float = 1.0
    #: The usual distance goes by the degree at an edge, which hubs raise, instead of the mean degree.
    by_core: bool = False


def drain_tree(draining: Draining) -> Tree:
    prefer = preferring(DRAINS)

    def by_direction(threads: Threads) -> Tree:
        push, pull = prefer(threads, Direction.PUSH), prefer(threads, Direction.PULL)
        early = Split("iteration", _LAST_TRY, Split("inactive_edge_share", _SHARE_AHEAD, push, pull), push)
        return Split("previous_mean_degree", _CORE_DEGREE, push, early) if draining.reach else push

    solo, team = by_direction(Threads.SOLO), by_direction(Threads.TEAM)
    if draining.always_team:
        return team
    return Split(
        "edges", _TEAM_EDGES, solo, Split("window_edges_per_iteration", _TEAM_EDGES_PER_BUCKET, solo, team)
    )
