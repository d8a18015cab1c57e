"""Whether a call is worth running here. Nothing heavy is imported, since a "no" must cost next to nothing.

Converting is a purchase, like a layout of the engine's. What each declined call would have saved goes on the
graph's account, and the graph is converted once that reaches the price.
"""

import sys
from collections.abc import Hashable, Iterator
from typing import Any

from graphswitch.networkx.accounts import Account, account_of, owner_of
from graphswitch.networkx.costs import (
    OUR_CALL,
    READING_EDGES,
    READING_INT_EDGES,
    READING_WEIGHTS,
    REREADING_WEIGHTS,
    START_UP,
    Rate,
    Reach,
    Size,
    Work,
)
from graphswitch.networkx.probe import degrees_met

_MOST_PATIENCE = 255
# A search without bounds that covers this much of a graph is taken to cover it all.
_TELLING_SHARE = 1 / 16
_CONFIRMING_SHARE = 1 / 128  # The same, once another search has been seen to pay.
_UNREPAID = "the calls so far would not repay converting the graph"
_LOCAL = "the search is too local to gain"


def verdict(work: Work, graph: Any, given: dict[str, Any]) -> bool | str:
    """True, or why not. `given` has every argument by its name."""
    account = account_of(graph)
    if account is None:
        return _UNREPAID if work.reach is Reach.SEARCH else _weigh(work, graph, given, Account())
    answer = _UNREPAID if account.passed_on else _weigh(work, graph, given, account)
    account.passed_on = work.passes_on and answer is not True
    return answer


def _weigh(work: Work, graph: Any, given: dict[str, Any], account: Account) -> bool | str:
    weight = given[work.weight] if work.weight else None
    if account.converted is not None and (refusal := account.converted.refusals.get(weight)):
        return refusal
    ready = account.converted is not None and account.converted.has(weight)
    if work.reach is Reach.SEARCH:
        saving = _saving_of_searches(work, graph, given, account, weight, ready)
    else:
        saving = _saving_of_passes(work, graph, given, account, ready)
    if saving <= 0:
        return _LOCAL if ready else _UNREPAID
    if ready:
        return True
    account.missed[weight] = account.missed.get(weight, 0.0) + saving
    if account.missed[weight] < _price(graph, account, weight):
        return _UNREPAID
    for habit in account.habits:
        habit.patience = 0
    return True


def _saving_of_passes(work: Work, graph: Any, given: dict[str, Any], account: Account, ready: bool) -> float:
    """One search for components never repays a conversion, so the arcs are not counted until the second."""
    habit, is_cheap = account.habits[False], work.reach is Reach.GRAPH and work.ends_early
    if is_cheap and not (ready or account.missed or habit.unexamined):
        habit.unexamined = 1
        return 0.0
    size, passes = _size(graph, account), 1
    if is_cheap:
        passes, habit.unexamined = habit.unexamined + 1, 0
    return passes * (work.cost(size, given) - OUR_CALL.of(size))


def _saving_of_searches(
    work: Work, graph: Any, given: dict[str, Any], account: Account, weight: Hashable, ready: bool
) -> float:
    """For this search, and for the unexamined ones before it, which are taken to be like it."""
    bounded = given.get("cutoff") is not None or given.get("target") is not None
    habit = account.habits[bounded]
    # One search by hops, or with bounds, never repays a conversion, so the first needs no look.
    skips_first = (work.ends_early or bounded) and not ready and not account.missed
    if habit.unexamined < (habit.patience or skips_first):
        habit.unexamined += 1
        return 0.0
    searches, habit.unexamined = habit.unexamined + 1, 0
    rate = work.by_hops if weight is None else work.by_weight
    degrees = degrees_met(graph, given, weight, work.backwards)
    enough = ours = OUR_CALL.of(Size(len(owner_of(graph)), 0))
    if ready:
        enough = ours = ours + _rereading(graph, account, weight)
    if ready and not bounded:
        enough = min(ours, _TELLING_SHARE * work.cost(_size(graph, account), given))
    seen = _cost_seen(degrees, rate, enough)
    if seen > enough:  # A local search must not pay for counting the graph's arcs.
        whole = work.cost(_size(graph, account), given)
        if not ready:
            ours += _rereading(graph, account, weight)
            # A bounded search is credited only with what is seen, so a look for many goes farther.
            share = _CONFIRMING_SHARE if account.missed and not bounded else _TELLING_SHARE
            enough = share * whole * (searches if bounded else 1)
            seen += _cost_seen(degrees, rate, enough - seen)
        if seen > enough and not bounded:
            seen = whole
    # Looking costs as much as a search that it follows to the end, so it is done ever more rarely.
    looks_again = seen > max(enough, ours) and (ready or not bounded)
    habit.patience = 0 if looks_again else min(4 * habit.patience + 3, _MOST_PATIENCE)
    return searches * (seen - ours)


def _rereading(graph: Any, account: Account, weight: Hashable) -> float:
    return 0.0 if weight is None else REREADING_WEIGHTS.of(_size(graph, account))


def _cost_seen(degrees: Iterator[int], rate: Rate, enough: float) -> float:
    seen = 0.0
    for degree in degrees:
        seen += rate.node + rate.arc * degree
        if seen > enough:
            break
    return seen


def _price(graph: Any, account: Account, weight: Hashable) -> float:
    size = _size(graph, account)
    price = 0.0 if weight is None else READING_WEIGHTS.of(size)
    if account.converted is None:
        price += (READING_INT_EDGES if type(next(iter(graph), 0)) is int else READING_EDGES).of(size)
    return price + sum(cost for module, cost in START_UP.items() if module not in sys.modules)


def _size(graph: Any, account: Account) -> Size:
    if account.size is None:
        owner, nodes = owner_of(graph), len(graph)
        if owner is graph:
            account.size = Size(nodes, sum(map(len, graph._adj.values())))
        else:  # Counting a view's arcs takes as long as searching it.
            whole = _size(owner, account_of(owner) or Account())
            account.size = Size(nodes, whole.arcs * nodes // max(whole.nodes, 1))
    return account.size
