"""Doing ahead of time what first calls would do, or do without."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from graphswitch.algorithms.arguments import one_of, only, topology_of
from graphswitch.algorithms.centrality.brandes import bc
from graphswitch.algorithms.components.connected import cc
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.searches import bfs, sssp
from graphswitch.algorithms.ranking.pagerank import has_extreme_weights, pagerank
from graphswitch.algorithms.rehearsals import REHEARSALS, SCALES, Rehearsal, rehearse
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.application import Application, Computation, Hooks
from graphswitch.kernels.cpu.jobs import Call
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Topology
from graphswitch.running.plans import program_for
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError, NegativeCycleError

Wanted = str | Hooks | type[Hooks]

# These get layouts that calls would do without at first.
_FROM_A_SOURCE = {"bfs": bfs, "sssp": sssp, "bc": bc}
_WHOLE_GRAPH = {"cc": cc, "pagerank": pagerank}


def prepare(
    graph: Graph, applications: Wanted | Iterable[Wanted] | None = None, **options: Unpack[Options]
) -> Graph:
    """Compile all that the applications may need on this graph, and build their layouts, whatever that costs.

    They are names of built-in functions, by default all, and your own classes. An instance stands for the
    runs that are given the same arrays. Returns the graph.
    """
    topology, runner = topology_of(graph), Runner(**options)
    names, own = _sorted_out(applications)
    programs = [_loader(runner, topology, each) for each in own]
    topology.thrifty = False
    if graph.num_vertices == 0:
        return graph
    if applications is None:
        programs += [partial(csr.builder, each) for each in csr.BUILDERS]
    with thread_budget(runner.threads):
        rehearse(names, list(_forms(runner, topology)), programs)
    _build_layouts(graph, names, options)
    return graph


def _sorted_out(applications: Any) -> tuple[list[str], list[Hooks | type[Hooks]]]:
    """The built-in functions, and the user's classes."""
    if applications is None:
        return list(REHEARSALS), []
    alone = isinstance(applications, str) or not isinstance(applications, Iterable)
    names, own = [], []
    for each in [applications] if alone else applications:
        cls = each if isinstance(each, type) else type(each)
        if issubclass(cls, Application | Computation):
            own.append(each)
        elif issubclass(cls, Hooks):
            raise InputError(
                f"{cls.__name__} cannot be prepared: a Problem's kernels depend on the operators that are "
                "called, and on their arguments. Run your algorithm once instead"
            )
        else:
            one_of("an application that is not a class of your own", each, (*REHEARSALS, "pr"))
            names.append("pagerank" if each == "pr" else each)
    return list(dict.fromkeys(names)), own


def _loader(runner: Runner, topology: Topology, hooks: Hooks | type[Hooks]) -> Call:
    """It runs none of the hooks, which could not be trusted with made-up fields."""
    cls, given = (hooks, ()) if isinstance(hooks, type) else (type(hooks), tuple(vars(hooks)))
    program = program_for(runner.turned(topology, hooks.along), cls, given)
    return partial(runner.backend.load, program, issubclass(cls, Computation))


def _forms(runner: Runner, topology: Topology) -> Iterator[Rehearsal]:
    form = Rehearsal(runner.backend, topology.directed, None, pinned=runner.pinned)
    if (weights := topology.outgoing.weights) is not None:
        scale, negative = SCALES[weights.dtype.type], weight_statistics(topology).least < 0
        extreme = not negative and has_extreme_weights(topology)
        form = replace(form, scale=scale, negative=negative, extreme=extreme)
    yield form
    # A symmetric copy may have twice the arcs, and a part of the graph far fewer.
    if 2 * topology.num_arcs >= csr.WIDE_OFFSETS_FROM:
        yield from (replace(form, directed=directed, wide=True) for directed in (False, True))


def _build_layouts(graph: Graph, names: list[str], options: Options) -> None:
    hub = int(np.diff(graph.topology.outgoing.offsets).argmax())
    for name in names:
        if name in _WHOLE_GRAPH:
            _WHOLE_GRAPH[name](graph, **options)  # type: ignore[operator]
        if name == "bfs":  # Other sources may lead to a pull, even if this one does not.
            Runner(**options | {"config": "Pull"}).run(Bfs(), graph.topology, only(hub), iterations=1)
        if name in _FROM_A_SOURCE:
            with suppress(NegativeCycleError):
                _FROM_A_SOURCE[name](graph, graph.ids[hub], **options)
