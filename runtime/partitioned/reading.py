"""From a path, or from one rank's graph, to a graph that is spread over all ranks, and back to shards."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphswitch.algorithms.arguments import count, topology_of
from graphswitch.formats import detection, reading
from graphswitch.formats.options import Format, Options
from graphswitch.formats.text import Text
from graphswitch.formats.unpacking import open_source
from graphswitch.graph import Graph
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr
from graphswitch.partitioned import shard_files
from graphswitch.partitioned.binary_slice import read_binary
from graphswitch.partitioned.cutting import cut_whole, hand_out, recut
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.shard import Method, Shard
from graphswitch.partitioned.team import Team, team_of
from graphswitch.partitioned.text_slices import can_slice, read_text
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.keywords import refuse_unknown

_OF_PACKED_FILES = ("member", "unpack_limit")


def read(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    comm: Any = None,
    partition: str | None = None,
    random_weights: int | None = None,
    **keywords: Any,
) -> PartitionedGraph:
    """Read a graph file, or a folder of shards, over the ranks of `comm`. All must call this together.

    Args:
        comm: An mpi4py communicator. The default is COMM_WORLD.
        partition: "range", "random" or "metis". The default is the method of the shards, or else "range".
        random_weights: A seed, as for `Graph.with_random_weights`.
        keywords: Those of `graphswitch.read`.
    """
    known = (*Options._fields, *_OF_PACKED_FILES)
    if unknown := {name: value for name, value in keywords.items() if name not in known}:
        refuse_unknown(read.__code__, unknown, dict.fromkeys(known))
    team, method = team_of(comm), None if partition is None else Method.named(partition)
    options = Options.checked(
        directed=directed, **{name: keywords[name] for name in keywords.keys() - _OF_PACKED_FILES}
    )
    if random_weights is not None and count("random_weights", random_weights) >= 2**64:
        raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {random_weights!r}.")
    _compile_builder_once(team)
    with team.own_cores():
        if team.gather(shard_files.holds_shards(Path(path)))[0]:
            stated = [name for name in _OF_PACKED_FILES if keywords.get(name) is not None]
            stated += ["random_weights"] * (random_weights is not None) + ["merge"] * (
                options.merge not in (None, "min")
            )
            shard, doubts = _read_shards(team, Path(path), method, options, stated)
        else:
            shard, doubts = _read_file(team, path, options, keywords)
            if random_weights is not None:
                drawn = csr.random_weights(shard.among_all_rows(), shard.directed, int(random_weights))
                shard, doubts = (
                    replace(shard, rows=Csr(shard.rows.offsets, shard.rows.targets, drawn)),
                    WeightDoubts(),
                )
            shard = recut(team, shard, method or Method.RANGE)
    if options.weighted or options.merge in ("sum", "max"):
        doubts.check()
    if options.weighted and shard.rows.weights is None:
        raise FormatError(f"{path}: weights are required (-W), but the graph has none.")
    return PartitionedGraph(team, shard, doubts)


def scatter(graph: Graph | None, *, comm: Any = None, partition: str = "range") -> PartitionedGraph:
    """Spread rank 0's graph over the ranks of `comm`. What the other ranks pass is not looked at."""
    team, method = team_of(comm), Method.named(partition)
    with team.together():
        if team.rank == 0:
            topology_of(graph)  # type: ignore[arg-type]
    _compile_builder_once(team)
    with team.own_cores():
        return PartitionedGraph(team, recut(team, hand_out(team, graph), method), _doubts_of(team, graph))


def write_shards(graph: Graph, folder: str | os.PathLike[str], parts: int, method: str = "range") -> None:
    """Cut a graph that this process holds, for runs with `parts` ranks. It needs no MPI."""
    topology_of(graph)
    folder, edition = Path(folder), shard_files.new_edition()
    shards = cut_whole(graph, count("parts", parts, least=1), Method.named(method))
    shard_files.check_destination(folder)
    with shard_files.writing(folder, edition):
        for shard in shards:
            shard_files.write_shard(folder, edition, shard)
        shard_files.write_manifest(folder, edition, shard, graph.doubts)


def save(graph: PartitionedGraph, folder: str | os.PathLike[str]) -> None:
    """Every rank writes its own shard, to a folder that all of them see."""
    team, folder = graph.team, Path(folder)
    edition = team.gather(shard_files.new_edition())[0]
    with team.together():
        shard_files.check_destination(folder)
    with shard_files.writing(folder, edition):
        with team.together():
            shard_files.write_shard(folder, edition, shard := graph.shard())
        with team.together():
            if team.rank == 0:
                shard_files.write_manifest(folder, edition, shard, graph.doubts)


def _doubts_of(team: Team, graph: Graph | None) -> WeightDoubts:
    return team.gather(WeightDoubts() if team.rank or graph is None else graph.doubts)[0]


def _compile_builder_once(team: Team) -> None:
    with team.together():
        if team.rank_on_machine == 0:
            csr.count_self_loops(Csr(np.zeros(1, np.int32), np.zeros(0, np.int32)))


def _read_shards(
    team: Team,
    folder: Path,
    method: Method | None,
    options: Options,
    stated: list[str],
) -> tuple[Shard, WeightDoubts]:
    with team.together():
        shard = shard_files.read_shard(folder, team.rank, team.size)
        doubts = shard_files.weight_doubts(folder)
    if len(set(team.gather((shard.rows.weights is None, shard.ids is None, shard.positions is None)))) > 1:
        raise FormatError(f"{folder}: the shards are not of one graph. Partition it again.")
    stated += options.unused_by(Format.BINARY) + ["format"] * (options.format is not None)
    if options.directed not in (None, shard.directed):
        stated.append("directed" if options.directed else "undirected")
    if stated:
        flag = stated[0].replace("_", "-")
        raise InputError(f"{folder}: --{flag} cannot change shards. Give it to `graphswitch partition`.")
    if method not in (None, shard.method):
        raise InputError(f"{folder} was cut by {shard.method}, not by {method}. Leave --partition out.")
    if options.weighted is False:
        return replace(shard, rows=Csr(shard.rows.offsets, shard.rows.targets)), WeightDoubts()
    return shard, doubts._replace(least_by_default=False) if options.merge else doubts


def _read_file(
    team: Team, path: str | os.PathLike[str], options: Options, keywords: dict[str, Any]
) -> tuple[Shard, WeightDoubts]:
    with team.together():
        kind = None
        if team.rank == 0 and team.size > 1 and keywords.get("member") is None:
            kind = _sliceable_format(path, options)
    if (kind := team.gather(kind)[0]) is not None:
        with team.together():
            source = open_source(path)
            reading.report_unused(source, kind, options)
        text = Text(source, options.encoding)
        found = (
            read_binary(team, source, options)
            if kind is Format.BINARY
            else read_text(team, text, kind, options)
        )
        if found is not None:
            for note in source.notes:
                team.notice(note)
            return found
    with team.together():
        graph = None if team.rank else reading.read(path, options.directed, **keywords)
    if team.size > 1:
        team.notice(
            f"{path}: rank 0 has read the whole graph. Ranks share the reading of shards, .gsg, and "
            "plain Matrix Market files and edge lists."
        )
    return hand_out(team, graph), _doubts_of(team, graph)


def _sliceable_format(path: str | os.PathLike[str], options: Options) -> Format | None:
    """None also for a faulty file, whose error the whole reader gives."""
    with suppress(FormatError):
        if not Path(path).is_file() or (source := open_source(path)).path is None or source.members:
            return None
        kind = detection.binary_format(source, options)
        if kind is Format.BINARY:
            return kind if source.head else None
        text = Text(source, options.encoding)
        kind = kind or detection.text_format(text, options)
        return kind if can_slice(text, kind, options) else None
    return None
