"""Makes the calls of algorithms/rehearsals.py for graphs of every form. What they load is what a wheel holds.

Run as a script where there is no compiler, this shows that an installed wheel is whole.
"""

import pkgutil
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from itertools import product

import networkx as nx

from graphswitch.algorithms.rehearsals import REHEARSALS, SCALES, Rehearsal, rehearse
from graphswitch.kernels.application import Hooks
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.rows import csr

_ONLY_ON_A_GPU = {"MarkGains"}


def call_everything() -> None:
    cpu, scales = get_backend("cpu"), SCALES.values()
    forms = [
        Rehearsal(cpu, directed, scale, pinned=scale is None)
        for directed, scale in product((False, True), (None, *scales))
    ]
    rehearse(REHEARSALS, forms, [partial(csr.builder, each) for each in csr.BUILDERS])
    rehearse(["sssp"], [Rehearsal(cpu, True, scale, negative=True) for scale in scales])
    # NetworkX's other functions pass on to those above.
    with nx.config.backends.graphswitch(backend="cpu"):
        rehearse([], [], [partial(_rank_through_networkx, scale) for scale in (None, *scales)])


def _rank_through_networkx(scale: float | None) -> None:
    graph = nx.DiGraph([(0, 1, {} if scale is None else {"weight": 3 * scale})])
    nx.pagerank(graph, backend="graphswitch")


def never_loaded(names: set[str]) -> list[str]:
    """The built-in CPU classes that are not among `names`, but for mere bases of those that are."""
    classes = set(built_in_classes())
    covered = {base for cls in classes if cls.__name__ in names for base in cls.__mro__}
    return sorted(cls.__name__ for cls in classes - covered if cls.__name__ not in _ONLY_ON_A_GPU)


def built_in_classes() -> Iterator[type]:
    for package in map(import_module, ("graphswitch.algorithms", "graphswitch.networkx")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(import_module(found.name)).values():
                if isinstance(value, type) and issubclass(value, Hooks) and value.__module__ == found.name:
                    yield value


if __name__ == "__main__":
    call_everything()
