"""What needs a search from each of many sources: tables of distances, and closeness."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import checked_cutoff, only, topology_of
from graphswitch.algorithms.multi_source.batching import MOST_BYTES, Threads
from graphswitch.algorithms.multi_source.distances import BYTES_A_VERTEX, search_from_each
from graphswitch.algorithms.paths.searches import (
    BFS_FAMILY,
    SSSP_FAMILY,
    distances_from,
    hops_from,
    mark_unsearched_rows,
)
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.memory import allocate, beside
from graphswitch.kernels.topology import Array
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.cgroups import memory_limit
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

# With fewer sources or more arcs a thread than these, the engine's own searches are faster, one by one.
_FEWEST_BY_HOPS, _FEWEST_BY_WEIGHT, _MOST_ARCS_BY_WEIGHT = 48, 16, 1 << 17
_SURELY_FITS = 1 << 26


def distances(
    graph: Graph,
    sources: Iterable[Any] | None = None,
    *,
    weighted: bool = True,
    cutoff: float | None = None,
    **options: Unpack[Options],
) -> NDArray[np.float64]:
    """A row for each of `sources`, or for every vertex, with its distance to each of `graph.ids`.

    What is unreachable is inf, and what `cutoff` kept a search from is NaN. With `weighted=False`,
    distances are hops.
    """
    size, runner = topology_of(graph).num_vertices, Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    starts = np.arange(size, dtype=np.int32) if sources is None else graph.indices_of(sources)
    if weighted:
        graph.doubts.check()
    limit, weighted = checked_cutoff(cutoff), weighted and graph.weighted
    needed = 8 * len(starts) * size
    if runner.to_host and needed > _SURELY_FITS and needed > (memory := memory_limit()):
        raise InputError(
            f"{len(starts):,} rows of {size:,} distances need {needed / 2**30:,.1f} GiB of memory, and there "
            f"are {memory / 2**30:,.1f} GiB. Ask for fewer sources at a time"
        )
    make = allocate if runner.to_host else runner.backend.empty
    table = make(len(starts) * size, np.float64).reshape(len(starts), size)
    with progress_bar("distances", len(starts)) as show, beside(table):
        if _suits_per_thread_searches(runner, graph, len(starts), weighted):
            search_from_each(runner, graph, starts, weighted, show, table, limit)
        else:
            for row, start in enumerate(starts.tolist()):
                found = _one_search(runner, graph, start, weighted, limit)
                table[row] = runner.backend.to_host(found) if runner.to_host else found
                show(row + 1)
    if limit < np.inf:
        mark_unsearched_rows(table, weight_statistics(graph.topology).greatest if weighted else 1, limit)
    return table


def closeness(
    graph: Graph, *, weighted: bool = False, wf_improved: bool = True, **options: Unpack[Options]
) -> Result:
    """Closeness as NetworkX defines it: 1 over the mean distance to a vertex, from the others that reach it.

    With `wf_improved`, that is multiplied by their share of all the others (Wasserman and Faust).
    """
    topology, runner = topology_of(graph), Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    if weighted:
        graph.doubts.check()
    size, weighted = topology.num_vertices, weighted and graph.weighted
    if weighted and (least := weight_statistics(topology).least) < 0:
        raise InputError(f"weighted closeness takes no negative weight, and one is {least:g}")
    with progress_bar("closeness", size) as show:
        if _suits_per_thread_searches(runner, graph, size, weighted):
            threads, app = search_from_each(runner, graph, np.arange(size, dtype=np.int32), weighted, show)
            reachers, farness = threads.summed(app.reachers), threads.summed(app.farness)
        else:
            reachers, farness = (runner.backend.filled(size, 0, np.float64) for _ in range(2))
            for start in range(size):
                found = _one_search(runner, graph, start, weighted)
                with beside(found):
                    reached = found < np.inf
                    reachers += reached
                    farness += np.where(reached, found, 0)
                show(start + 1)
    with beside(farness):
        others = reachers - 1
        values = others / np.where(farness > 0, farness, np.inf)
        return runner.result(graph, values * (others / max(size - 1, 1)) if wf_improved else values)


def _one_search(runner: Runner, graph: Graph, start: int, weighted: bool, cutoff: float = np.inf) -> Array:
    runner.phases.clear()
    if weighted or not runner.suits(BFS_FAMILY[0]):
        graph = graph if weighted else graph.without_weights()
        return distances_from(runner, graph, only(start), cutoff)
    hops = hops_from(runner, graph.topology, only(start), cutoff)
    with beside(hops):
        return np.where(hops < 0, np.inf, hops)


def _suits_per_thread_searches(runner: Runner, graph: Graph, sources: int, weighted: bool) -> bool:
    topology, device = graph.topology, runner.backend.device
    if runner.pinned or device.kind != "cpu":
        return False
    if (bytes_each := BYTES_A_VERTEX * topology.num_vertices) > MOST_BYTES:
        return False
    if not weighted:
        return sources >= _FEWEST_BY_HOPS
    threads = Threads(runner, topology.num_vertices, sources, bytes_each)
    small = topology.num_arcs <= _MOST_ARCS_BY_WEIGHT * threads.count
    return small and sources >= _FEWEST_BY_WEIGHT and weight_statistics(topology).least >= 0
