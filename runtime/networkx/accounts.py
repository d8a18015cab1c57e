"""What we remember about a NetworkX graph. It lives in the graph's cache, which every change empties."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import networkx as nx

from graphswitch.networkx.costs import Size

if TYPE_CHECKING:
    from graphswitch.networkx.graph import BackendGraph

_KEY = "graphswitch"


# Dataclasses take milliseconds to define, which a program's only search would pay.
class Habit:
    """How often searches of one sort are worth a look at how far they go."""

    unexamined: int = 0
    patience: int = 0  # This many may pass unexamined.


class Account:
    def __init__(self, stamp: object = None) -> None:
        #: Stands for one state of the graph that owns the edges.
        self.stamp = stamp or object()
        self.converted: BackendGraph | None = None
        self.size: Size | None = None
        #: For each edge attribute, and None for the bare edges: what a conversion would have saved so far.
        self.missed: dict[Hashable, float] = {}
        #: For searches to the end, and for those with a cutoff or a target.
        self.habits = Habit(), Habit()
        #: The call that we last declined is about to come back under another name.
        self.passed_on = False

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle of the user's graph must open where graphswitch is not installed.
        return tuple, ()


def owner_of(graph: Any) -> Any:
    """The graph whose edges a view shows, or else the graph itself."""
    while isinstance(beneath := getattr(graph, "_graph", None), nx.Graph):
        graph = beneath
    return graph


def account_of(graph: Any) -> Account | None:
    """None if nothing may be kept: caching is off, or we would not hear of a change."""
    cache = getattr(graph, "__networkx_cache__", None)
    if cache is None or not nx.config.cache_converted_graphs:
        return None
    account, owner = cache.get(_KEY), owner_of(graph)
    if owner is graph:
        if not account:
            account = cache[_KEY] = Account()
        return account
    # A change empties the owner's cache, but not its views'.
    owners = account_of(owner) if _has_fixed_filters(graph, owner) else None
    if owners is None:
        return None
    if not account or account.stamp is not owners.stamp:
        account = cache[_KEY] = Account(owners.stamp)
    return account


def _has_fixed_filters(view: Any, owner: Any) -> bool:
    """`G.subgraph` has. A function of the user's may answer differently at any time."""
    while view is not owner:
        for keeps in (getattr(view, name, nx.filters.no_filter) for name in ("_NODE_OK", "_EDGE_OK")):
            if keeps is not nx.filters.no_filter and type(keeps) is not nx.filters.show_nodes:
                return False
        view = view._graph
    return True
