"""How a partitioned run is described."""

from collections.abc import Callable

import numpy as np

from graphswitch.cli import printing
from graphswitch.cli.printing import many
from graphswitch.partitioned import Cut, PartitionedResult


def cut_line(cut: Cut) -> str:
    return (
        f"{cut.method} cut over {many(len(cut.arcs), 'rank')}: {cut.share:.1%} of the edges are cut, "
        f"and the largest load is {cut.imbalance:.2f} times the mean"
    )


def print_run(say: Callable[[str], None], result: PartitionedResult, verbose: bool) -> None:
    graph, cut, trace = result.graph, result.graph.cut, result.trace
    say(f"{many(graph.num_vertices, 'vertex', 'vertices')}, {many(graph.num_edges, 'edge')}")
    if verbose:
        say(cut_line(cut))
        say(f"{'rank':>9} {'vertices':>13} {'arcs':>15} {'cut arcs':>15} {'ghosts':>13}  device")
        for rank, device in enumerate(result.devices):
            counts = f"{cut.vertices[rank]:>13,} {cut.arcs[rank]:>15,} {cut.cut_arcs[rank]:>15,}"
            say(f"{rank:>9} {counts} {cut.ghosts[rank]:>13,}  {printing.place_of(device)}")
        say(
            f"{'iteration':>9}  {'phase':<16} {'frontier':>11} {'edges':>13} {'bytes':>13} "
            f"{'compute ms':>10} {'waiting ms':>10}  variants"
        )
        for row in trace:
            named = (f"{step.variant} ({step.chosen_by})" for step in row.ranks if step.variant)
            variants = ", ".join(dict.fromkeys(named))
            say(
                f"{row.iteration:>9}  {row.phase:<16} {row.active_vertices:>11,} {row.active_edges:>13,} "
                f"{row.bytes_sent:>13,} {1e3 * row.compute_seconds:>10.3f} "
                f"{1e3 * row.waiting_seconds:>10.3f}  {variants}"
            )
    emulated = " of the emulator (no GPU time)" * (result.devices[0].kind == "emulator")
    seconds, sent = sum(row.seconds for row in trace), sum(row.bytes_sent for row in trace)
    say(
        f"{many(len(trace), 'iteration')} in {1e3 * seconds:.3f} ms on {many(len(cut.arcs), 'rank')}"
        f"{emulated}, which sent {many(sent, 'byte')}; model: {result.model}"
    )


def summary(name: str, result: PartitionedResult, top: int) -> str:
    """Collective. The line that one process prints."""
    if name in ("bfs", "sssp"):
        return _reach(result)
    return _components(result) if name == "cc" else _leaders(result, top)


def _reach(result: PartitionedResult) -> str:
    team, values = result.graph.team, result.values
    reached = values[np.isfinite(values)] if values.dtype.kind == "f" else values[values >= 0]
    return printing.reach_line(team.sum(len(reached)), team.greatest(reached.max(initial=0)))


def _components(result: PartitionedResult) -> str:
    """The counts of each label meet on one rank."""
    team = result.graph.team
    labels, counts = np.unique(result.values, return_counts=True)
    splitters = np.sort(np.concatenate(team.gather(labels[len(labels) // 2 :][:1])))
    cuts = np.pad(np.searchsorted(labels, splitters[1:]), (1, team.size), constant_values=(0, len(labels)))
    labels, counts = (team.deal(column, cuts[: team.size + 1])[0] for column in (labels, counts))
    sizes = np.bincount(np.unique(labels, return_inverse=True)[1], counts)
    return printing.components_line(team.sum(len(sizes)), int(team.greatest(sizes.max(initial=0))))


def _leaders(result: PartitionedResult, top: int) -> str:
    highest = np.argsort(-result.values, kind="stable")[:top]
    ids, values = (
        np.concatenate(result.graph.team.gather(column[highest])) for column in (result.ids, result.values)
    )
    highest = np.argsort(-values, kind="stable")[:top]
    return printing.leaders_line(zip(ids[highest], values[highest], strict=True))
