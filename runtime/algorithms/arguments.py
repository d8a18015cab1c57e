"""Checks that the public functions share."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import SHAPE_STATISTICS
from graphswitch.graph import Graph
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.kernels.topology import Csr, Key, Topology
from graphswitch.running.plans import program_for
from graphswitch.running.runner import Runner
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn

_UNWEIGHTED = Key[Topology]("unweighted")


class _Unstated(int):
    """A default that can be told from the same number given by the caller."""


VERTEX_0 = _Unstated(0)


def topology_of(graph: Graph) -> Topology:
    if not isinstance(graph, Graph):
        raise wrong_kind("a graphswitch.Graph", graph)
    return graph.topology


def only(vertex: int) -> NDArray[np.int32]:
    return np.array([vertex], np.int32)


def starts_of(graph: Graph, source: Any, sources: Iterable[Any] | None) -> NDArray[np.int32]:
    """The distinct positions of `sources`, or else that of `source`."""
    if sources is None:
        try:
            return np.array([graph.index_of(0 if source is VERTEX_0 else source)], np.int32)
        except InputError as error:
            if np.iterable(source) and not isinstance(source, str | bytes):
                raise InputError(f"{error} To start from several vertices, pass sources=.") from None
            raise
    if source is not VERTEX_0 and source is not None:
        raise InputError("give source= or sources=, not both")
    return np.unique(graph.indices_of(sources))


def count(name: str, value: Any, least: int = 0) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def checked_cutoff(cutoff: Any) -> float:
    """None is infinity."""
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, numbers.Real) or isinstance(cutoff, bool) or not float(cutoff) >= 0:
        raise InputError(f"cutoff must be a number, 0 or more, not {cutoff!r}")
    return float(cutoff)


def one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def refuse_config(runner: Runner, name: str) -> None:
    if runner.pinned:
        raise InputError(f"{name} has no variants for a config to choose from")


def uses_weights(graph: Graph, weighted: bool, as_strengths: bool = False) -> bool:
    """Whether weights are asked for, and there are some. Says so if there are none."""
    if weighted:
        graph.doubts.check(as_strengths)
    if weighted and not graph.weighted:
        warn("weighted=True (--weighted) is not used: the graph has no weights, so each edge counts 1.")
    return bool(weighted) and graph.weighted


def unweighted(topology: Topology) -> Topology:
    """The same one for every call, so that its layouts are built once."""
    rows = topology.outgoing
    if rows.weights is None:
        return topology
    plain = topology.derived(
        _UNWEIGHTED, lambda: Topology(Csr(rows.offsets, rows.targets), topology.directed)
    )
    plain.inherit(topology, *SHAPE_STATISTICS)
    return plain


def check_weights_for(hooks: Any, graph: Graph) -> None:
    """Refuse hooks that read the weights of a graph whose weights are in doubt."""
    if (
        graph.weight_doubt
        and program_for(graph.topology, type(hooks), tuple(vars(hooks))).traits.reads_weights
    ):
        graph.doubts.check()
