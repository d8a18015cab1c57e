"""What needs a search from each of many sources: tables of distances, and closeness."""

from collections.abc import Callable, Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import checked_cutoff, topology_of
from graphswitch.algorithms.multi_source.batching import MOST_BYTES, Threads
from graphswitch.algorithms.multi_source.distances import BYTES_A_VERTEX, search_from_each
from graphswitch.algorithms.paths.searches import BFS_FAMILY, SSSP_FAMILY, lengths_from, mark_unsearched_rows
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
_SURELY_FITS, _BATCH_BYTES = 1 << 26, 1 << 28


def distances(
    graph: Graph,
    sources: Iterable[Any] | None = None,
    *,
    targets: Iterable[Any] | None = None,
    weighted: bool = True,
    cutoff: float | None = None,
    frame: bool = False,
    **options: Unpack[Options],
) -> Any:
    """A row for each of `sources`, or for every vertex, with its distance to each of `targets`, or of all.

    What is unreachable is inf, and what `cutoff` kept a search from is NaN. With `weighted=False`,
    distances are hops. The table is a float64 array, or with `frame` a pandas frame labelled by id.
    """
    size, runner = topology_of(graph).num_vertices, Runner(BFS_FAMILY + SSSP_FAMILY, **options)
    starts = np.arange(size, dtype=np.int32) if sources is None else graph.indices_of(sources)
    if weighted:
        graph.doubts.check()
    limit, weighted = checked_cutoff(cutoff), weighted and graph.weighted
    ends = None if targets is None else graph.indices_of(targets)
    if frame and not runner.to_host:
        raise InputError("a frame lies on the host. Leave out frame=True or to_host=False")
    width = size if ends is None else len(ends)
    needed = 8 * len(starts) * width
    if runner.to_host and needed > _SURELY_FITS and needed > (memory := memory_limit()):
        raise InputError(
            f"{len(starts):,} rows of {width:,} distances need {needed / 2**30:,.1f} GiB of memory, and "
            f"there are {memory / 2**30:,.1f} GiB. Ask for fewer sources at a time"
        )
    with progress_bar("distances", len(starts)) as show:
        if ends is None:
            table = _whole_rows(runner, graph, starts, weighted, limit, show)
        else:
            # Whole rows are held for only some of the sources at a time.
            table, step = _empty(runner, len(starts), width), max(1, _BATCH_BYTES // (8 * size or 1))
            for first in range(0, len(starts), step):
                rows = _whole_rows(runner, graph, starts[first : first + step], weighted, limit, show, first)
                with beside(table):
                    table[first : first + step] = rows[:, ends]
    if not frame:
        return table
    import pandas as pd

    index = pd.Index(graph.ids[starts], name="source", tupleize_cols=False)
    columns = pd.Index(graph.ids if ends is None else graph.ids[ends], name="target", tupleize_cols=False)
    return pd.DataFrame(table, index, columns, copy=False)


def _empty(runner: Runner, rows: int, columns: int) -> Array:
    make = allocate if runner.to_host else runner.backend.empty
    return make(rows * columns, np.float64).reshape(rows, columns)


def _whole_rows(
    runner: Runner,
    graph: Graph,
    starts: NDArray[np.int32],
    weighted: bool,
    limit: float,
    show: Callable[[int], None],
    done: int = 0,
) -> Array:
    table = _empty(runner, len(starts), graph.num_vertices)
    with beside(table):
        if _suits_per_thread_searches(runner, graph, len(starts), weighted):
            search_from_each(runner, graph, starts, weighted, lambda count: show(done + count), table, limit)
        else:
            for row, start in enumerate(starts.tolist()):
                found = _one_search(runner, graph, start, weighted, limit)
                table[row] = runner.backend.to_host(found) if runner.to_host else found
                show(done + row + 1)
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
    found = lengths_from(runner, graph, start, weighted, cutoff)
    with beside(found):
        return found if found.dtype.kind == "f" else np.where(found < 0, np.inf, found)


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
