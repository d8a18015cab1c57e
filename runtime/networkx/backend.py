"""What NetworkX talks to. It imports the functions, and with them NumPy, only when one is to run."""

import inspect
import numbers
import re
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

import networkx as nx

from graphswitch.networkx.accounts import Account, account_of, owner_of
from graphswitch.networkx.costs import FEWEST_NODES, WORK
from graphswitch.networkx.info import FUNCTIONS
from graphswitch.networkx.worth import verdict

if TYPE_CHECKING:
    from graphswitch.networkx.graph import BackendGraph

# Earlier ones scale sampled betweenness otherwise, and some have no settings for a back end.
_OLDEST_NETWORKX = (3, 5)
_PLAIN_NUMBERS = (int, float, numbers.Integral)  # The first two are much quicker to test.


class Backend:
    """What the entry point `networkx.backends` names. It also gets each of `FUNCTIONS`, below."""

    @staticmethod
    def convert_from_nx(graph: Any, *_arguments: Any, **_attributes: Any) -> "BackendGraph":
        """Edges are read when a function first needs them."""
        graph = Backend.convert_to_nx(graph)
        account = account_of(graph)
        # NetworkX asks once for each attribute. If it has kept none of our answers, it wants a new reading.
        if account and not graph.__networkx_cache__.get("backends", {}).get("graphswitch"):
            account.converted = None
        return _current(graph)

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        return result.original if getattr(result, "__networkx_backend__", None) == "graphswitch" else result

    @staticmethod
    def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """True, or why not. Weights are judged when they are converted, which reads them only once."""
        if not _is_supported(nx.__version__):
            return False  # The oldest would take a reason for a yes.
        if name not in FUNCTIONS:
            return f"graphswitch has no {name}"
        if not kwargs and len(args) == _required(name) and name in WORK:
            return True  # The checks below would take as long as a search of a tiny graph.
        given = _by_name(name, args, kwargs)
        if max(len(given), len(args)) > len(_defaults(name)):
            return f"these are not the arguments of {name}"
        if callable(given.get("weight")) or callable(given.get("distance")):
            return "a weight function is not supported; name an edge attribute"
        if (cutoff := given.get("cutoff")) is not None and not isinstance(cutoff, _PLAIN_NUMBERS):
            return "cutoff must be an int or a float64, since lengths would be compared in its own type"
        if given.get("endpoints"):
            return "betweenness is without endpoints"
        if given.get("k") == 0:
            return "k=0 leaves nothing to estimate from"
        if given.get("u") is not None:
            return "closeness is found for all nodes at once"
        if "method" in given and (given["source"] is None or given["method"] != "dijkstra"):
            return "a path needs a source, and the method 'dijkstra'"
        return True

    @staticmethod
    def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """True, or why not. NetworkX asks only when it was left to choose."""
        graph = args[0] if args else kwargs["G"]
        # A view has no dictionary of its nodes, and counting them would walk the graph beneath it.
        nodes = getattr(graph, "_node", None)
        if len(nodes if type(nodes) is dict else owner_of(graph)) < FEWEST_NODES:
            return "the graph is too small to gain"
        if name not in WORK:
            return "NetworkX's own is quick, or passes the work to another function"
        work, given = WORK[name], _by_name(name, args, kwargs)
        if work.narrowed_by and any(given[argument] is not None for argument in work.narrowed_by):
            return "only some nodes are asked for"
        return verdict(work, graph, given)


def _current(graph: Any) -> "BackendGraph":
    """The one conversion of the graph as it is now."""
    from graphswitch.networkx.graph import BackendGraph

    account = account_of(graph) or Account()
    if account.converted is None or account.converted.has_lost_track():
        account.converted = BackendGraph(graph, owner_of(graph))
    return account.converted


@cache
def _is_supported(version: str) -> bool:
    if tuple(map(int, re.findall(r"\d+", version)[:2])) >= _OLDEST_NETWORKX:
        return True
    warnings.warn(
        f"graphswitch needs NetworkX 3.5 or later, and declines every call from {version}. "
        "Upgrade with: pip install -U networkx",
        RuntimeWarning,
        stacklevel=2,
    )
    return False


@cache
def _defaults(name: str) -> dict[str, Any]:
    """Each of NetworkX's parameters, in order."""
    parameters = inspect.signature(getattr(nx, name)).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD}


@cache
def _required(name: str) -> int:
    return sum(default is inspect.Parameter.empty for default in _defaults(name).values())


def _by_name(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """Many times quicker than `Signature.bind`, which would cost more than a local search."""
    given = _defaults(name).copy()
    given.update(zip(_defaults(name), args, strict=False), **kwargs)
    return given


def _imported_on_use(name: str, module: str) -> Callable[..., Any]:
    def function(G: "BackendGraph", *args: Any, **kwargs: Any) -> Any:
        # What NetworkX has cached for a view may be out of date.
        current = _current(Backend.convert_to_nx(G))
        return getattr(import_module(f"graphswitch.networkx.{module}"), name)(current, *args, **kwargs)

    return function


for _name, (_module, _) in FUNCTIONS.items():
    setattr(Backend, _name, staticmethod(_imported_on_use(_name, _module)))
