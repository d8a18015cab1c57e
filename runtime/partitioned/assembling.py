"""Sends arcs to the owners of their sources, which sort them into rows."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Arcs, Merge
from graphswitch.kernels.topology import Csr
from graphswitch.partitioned.shard import CHUNK, fitted
from graphswitch.partitioned.team import Team


def assemble(
    team: Team, chunks: Iterable[Arcs], bounds: NDArray[np.int64], weights: Any, merge: Merge = Merge.MIN
) -> Csr:
    """This rank's rows. Both ends of an arc are slots, and `weights` is the dtype that all send, or None."""
    types = [np.int32, np.int32] + ([] if weights is None else [weights])
    held: list[Any] = [np.empty(0, dtype) for dtype in types]
    nothing, remaining = Arcs(*(np.empty(0, dtype) for dtype in types)), iter(chunks)
    while team.sum((chunk := next(remaining, nothing)) is not nothing):
        owners = np.searchsorted(bounds[1:].astype(np.int32), chunk.sources, "right")
        order = np.argsort(owners.astype(np.min_scalar_type(team.size)), kind="stable")
        ends = np.cumsum([0, *np.bincount(owners, minlength=team.size)])
        for mine, column in zip(held, (chunk.sources, chunk.targets, chunk.weights), strict=False):
            assert column is not None
            received = team.deal(column.take(order).astype(mine.dtype, copy=False), ends)[0]
            with team.deferring():
                mine.resize(len(mine) + len(received), refcheck=False)  # realloc, which holds no second copy
                mine[len(mine) - len(received) :] = received
    with team.together():
        held[0] -= np.int32(bounds[team.rank])
        arcs = Arcs(*held)
        held = mine = []  # `build` frees what it is done with.
        rows = csr.build(arcs, int(bounds[-1]), True, merge)[0]
        offsets = fitted(rows.offsets[: bounds[team.rank + 1] - bounds[team.rank] + 1].copy())
    if (dtype := common_type(team, rows.weights)) is None:
        return Csr(offsets, rows.targets)
    # Under SUM, arcs without weights have their counts, but only on the ranks that saw a repeat.
    counted = np.ones(len(rows.targets), dtype) if rows.weights is None else rows.weights
    return Csr(offsets, rows.targets, counted.astype(dtype, copy=False))


def common_type(team: Team, weights: NDArray[Any] | None) -> np.dtype[Any] | None:
    """The type that holds every rank's weights."""
    names = [name for name in team.gather(None if weights is None else weights.dtype.name) if name]
    return np.result_type(*names) if names else None


def drained(arcs: Arcs) -> Iterator[Arcs]:
    """Chunks from the end, whose memory is given back as they go."""
    columns: list[Any] = [column for column in arcs.take() if column is not None]
    while count := len(columns[0]):
        start = max(count - CHUNK, 0)
        yield Arcs(*(column[start:].copy() for column in columns))
        for at, column in enumerate(columns):
            if column.flags.owndata:
                column.resize(start, refcheck=False)
            else:
                columns[at] = column[:start]


def turned(chunks: Iterable[Arcs]) -> Iterator[Arcs]:
    return (Arcs(chunk.targets, chunk.sources, chunk.weights) for chunk in chunks)


def both_ways(chunks: Iterable[Arcs]) -> Iterator[Arcs]:
    """A self-loop stays one arc."""
    for chunk in chunks:
        yield chunk
        kept = chunk.sources != chunk.targets
        yield Arcs(
            chunk.targets[kept], chunk.sources[kept], None if chunk.weights is None else chunk.weights[kept]
        )
