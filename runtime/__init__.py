"""Graph algorithms that pick the fastest kernel for every iteration."""

import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# The public names, by the module that has them. Each is loaded on first use, which keeps
# `import graphswitch` and the command's start quick. __init__.pyi lists them for type checkers.
_HOMES = {
    "graph": "Graph",
    "formats": "read",
    "formats.writing": "write",
    "running.result": "Iteration Result",
    "algorithms.paths.searches": "bfs sssp",
    "algorithms.all_pairs": "closeness distances",
    "algorithms.components.connected": "cc largest_component",
    "algorithms.ranking.pagerank": "pagerank",
    "algorithms.centrality.brandes": "bc betweenness",
    "algorithms.degrees": "degree",
    "algorithms.cohesion.communities": "label_propagation",
    "algorithms.cohesion.cores": "core_numbers",
    "algorithms.cohesion.clustering": "clustering triangles",
    "algorithms.ranking.spectral": "eigenvector hits katz",
    "algorithms.paths.eccentricity": "diameter",
    "algorithms.centrality.harmonic": "harmonic",
    "algorithms.general": "run variants",
    "algorithms.preparing": "prepare",
    "algorithms.walking.graph_search": "walks",
    "pipeline.tuning": "tune",
    "pipeline.profiling": "profile",
    "kernels.application": "Along Application Array EdgeApplication Inbox PerVertex Reduction Status Total "
    "atomic_add atomic_max atomic_min compare_and_swap prefetch random_unit simd_range",
    "support.errors": "BackendError ConvergenceError DisconnectedError FormatError GraphswitchError "
    "GraphswitchWarning InputError ModelError NegativeCycleError TranslationError",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted([*_HOME_OF, "operators"])
# Stored pickles look for public names in these modules, which are gone.
sys.modules["graphswitch.result"] = sys.modules["graphswitch.algorithms.ranks"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    if name == "operators":
        return import_module("graphswitch.operators")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'graphswitch' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"graphswitch.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
