"""Limits on what any model may choose, so that a mistake costs a small factor and never a large one.

A tree knows nothing of graphs unlike its corpus. So a variant is ruled out wherever its work is many times
another's, and the nearest that is left runs instead. Only pins can leave none, and then they are obeyed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from graphswitch.features.table import feature
from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Stepping, Threads, Variant
from graphswitch.selection.nearest import nearest_variants, words_of
from graphswitch.selection.trees import Choices, branch

# A pull's edges are cheaper than a push's, and need no atomics, but never by this much.
_MANY_TIMES = 12
_WORK_FOR_A_TEAM = 256  # Handing out a pass takes as long as about twice this.
# It is scanned whole. With more vertices than this for each visit of an edge, a search takes twice as long.
_VERTICES_FOR_A_BITMAP = 32
_CROWDED_WINDOW_ITERATIONS, _IDLE_WINDOW_EDGES = 48, 256


@dataclass(frozen=True)
class _Bound:
    """The variants that it `concerns` are ruled out while every feature lies on the given side."""

    concerns: Callable[[Variant], bool]
    below: dict[str, float]
    above: dict[str, float]


def _pulls(variant: Variant) -> bool:
    return variant.direction is Direction.PULL


def _in_team(variant: Variant) -> bool:
    return variant.threads is Threads.TEAM


_ON_EDGES = (
    _Bound(_pulls, {"push_over_pull": 1 / _MANY_TIMES}, {}),
    _Bound(
        lambda each: not _pulls(each),
        {"inactive_vertices_per_active_edge": 1 / (2 * _MANY_TIMES)},
        {"push_over_pull": 2 * _MANY_TIMES},
    ),
    _Bound(lambda each: each.balance is Balance.TILED, {"push_work_per_edge": 1 / _MANY_TIMES}, {}),
)
_BOUNDS = (
    *_ON_EDGES,
    _Bound(
        lambda each: each.frontier is Frontier.BITMAP and not _pulls(each),
        {"push_work_per_vertex": 1 / _VERTICES_FOR_A_BITMAP},
        {},
    ),
    _Bound(lambda each: _in_team(each) and not _pulls(each), {"push_work": _WORK_FOR_A_TEAM}, {}),
    _Bound(lambda each: _in_team(each) and _pulls(each), {"pull_work": _WORK_FOR_A_TEAM}, {}),
)


def bounded_kernel(wanted: Variant, allowed: Sequence[Variant], first_bound: int = 0) -> Choices:
    """The code of `wanted` wherever no bound rules it out."""
    if wanted.fusion is not Fusion.PERSISTENT:  # Better to break a bound than to fall back to that.
        allowed = [each for each in allowed if each.fusion is not Fusion.PERSISTENT]
    for index, bound in enumerate(_BOUNDS[first_bound:], first_bound):
        others = [each for each in allowed if not bound.concerns(each)] if bound.concerns(wanted) else []
        if not others or wanted.fusion is Fusion.DRAINED:
            continue
        choices = bounded_kernel(_nearest(wanted, others), others, index + 1)
        usual = bounded_kernel(wanted, allowed, index + 1)
        for name, limit in bound.below.items():
            choices = branch(name, limit, choices, usual)
        for name, limit in reversed(bound.above.items()):
            choices = branch(name, limit, usual, choices)
        return choices
    return wanted.code


def has_hopeless_work(variant: Variant, inputs: Sequence[float]) -> bool:
    """Whether the variant is ruled out in this state for the edges that it would visit."""
    return any(
        bound.concerns(variant)
        and all(feature(name, inputs) < limit for name, limit in bound.below.items())
        and all(feature(name, inputs) >= limit for name, limit in bound.above.items())
        for bound in _ON_EDGES
    )


def bounded_stepping(wanted: Stepping, allowed: Sequence[Stepping]) -> Choices:
    """A window that keeps doubling ends as Bellman-Ford, and one that keeps halving as Dijkstra."""
    own, remain = list(Stepping).index(wanted), list(Stepping).index(Stepping.REMAIN)
    if Stepping.REMAIN not in allowed:
        return own
    if wanted is Stepping.INCREASE:
        return branch("window_iterations", _CROWDED_WINDOW_ITERATIONS, own, remain)
    return branch("window_edges", _IDLE_WINDOW_EDGES, remain, own)


def _nearest(wanted: Variant, among: Sequence[Variant]) -> Variant:
    """Where the direction turns, the frontier takes the form that suits the new one."""
    if all(each.direction is not wanted.direction for each in among):
        wanted = replace(wanted, frontier=Frontier.QUEUE if _pulls(wanted) else Frontier.BITMAP)
    return nearest_variants(words_of(wanted), among)[0]
