"""Graph search: uniform, greedy and stochastic greedy walks. docs/walks.md is the reference."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import count, topology_of
from graphswitch.algorithms.walking.walk_engine import WALKS_AT_ONCE, Walker
from graphswitch.algorithms.walking.walk_hooks import GREEDY, STOCHASTIC_GREEDY, UNIFORM
from graphswitch.algorithms.walking.walk_scores import NodeValues, scores_of
from graphswitch.graph import Graph
from graphswitch.graph.ids import Ids
from graphswitch.kernels.device import Backend
from graphswitch.kernels.memory import allocate
from graphswitch.running.by_id import refuse_pandas
from graphswitch.running.runner import Runner
from graphswitch.support.cgroups import memory_limit
from graphswitch.support.errors import InputError
from graphswitch.support.keywords import checks_keywords
from graphswitch.support.notices import warn
from graphswitch.support.pickles import check_pickle_version

if TYPE_CHECKING:
    from graphswitch.algorithms.walking.walk_text import WalkWriter

MODES = ("uniform", "greedy", "stochastic_greedy")  # In the order of Gunrock's numbers.

# The most vertices that are turned into text at once.
_TEXT_AT_ONCE = 1 << 20
_MOST_STEPS = 2**62
_PICKLE_VERSION = 1
_COUNTS = ("num_walks", "walk_length", "steps", "seconds")


@dataclass(frozen=True, eq=False)
class Walks:
    """What `walks` did. If the walks were stored, `walks[i]` is the ids along walk i."""

    num_walks: int
    walk_length: int
    #: The edges crossed, in all walks together.
    steps: int
    #: The time in kernels: building the mode's table and walking, but not compiling or writing.
    seconds: float
    _ids: Ids = field(repr=False)
    _stored: tuple[NDArray[np.int32], NDArray[np.int64]] | None = field(repr=False)

    @property
    def steps_per_second(self) -> float:
        return self.steps / self.seconds if self.seconds else 0.0

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The vertices in each walk: `walk_length`, or fewer where it met a dead end."""
        return np.diff(self._trail()[1])

    @cached_property
    def paths(self) -> NDArray[np.int32]:
        """A row of `walk_length` for each walk: positions in `graph.ids`, then -1 after a dead end."""
        trail, shape = self._trail()[0], (self.num_walks, self.walk_length)
        if len(trail) == self.num_walks * self.walk_length:
            return trail.reshape(shape)
        _check_fits(5 * self.num_walks * self.walk_length, "Padded, these walks", "Index the result instead")
        paths, lengths = np.full(shape, -1, np.int32), self.lengths
        paths[:, : lengths.max()][np.arange(lengths.max()) < lengths[:, None]] = trail
        return paths

    def __len__(self) -> int:
        return self.num_walks

    def __getitem__(self, walk: int) -> NDArray[Any]:
        (trail, bounds), walk = self._trail(), range(self.num_walks)[walk]
        return self._ids.values[trail[bounds[walk] : bounds[walk + 1]]]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        refuse_pandas("walks are not values by id, so pandas cannot match them to rows. Pass list(walks)")
        return map(self.__getitem__, range(self.num_walks))

    def __getstate__(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in _COUNTS}
        ids = None if self._ids.are_positions else self._ids.values
        return counts | {
            "version": _PICKLE_VERSION, "num_vertices": self._ids.count, "ids": ids, "trail": self._stored
        }  # fmt: skip

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if "version" in stored:
            check_pickle_version(stored, _PICKLE_VERSION, "result")
            ids, trail = Ids(stored["num_vertices"], stored["ids"]), stored["trail"]
        else:  # Until there were versions, it was all attributes, the graph among them.
            ids, trail = stored["_graph"]._ids, stored["_stored"]
        vars(self).update({name: stored[name] for name in _COUNTS}, _ids=ids, _stored=trail)

    def _trail(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        if self._stored is None:
            raise InputError("these walks were not stored. Pass store_walks=True")
        return self._stored


@dataclass(frozen=True)
class _Plan:
    """Walk i starts at `starts[i // repeats]`."""

    starts: NDArray[np.int32]
    repeats: int
    length: int

    @property
    def num_walks(self) -> int:
        return len(self.starts) * self.repeats

    def chunks(self) -> Iterator[tuple[int, NDArray[np.int32]]]:
        """The number of a chunk's first walk, and each of its walks' starts."""
        for first in range(0, self.num_walks, WALKS_AT_ONCE):
            numbers = np.arange(first, min(first + WALKS_AT_ONCE, self.num_walks))
            yield first, self.starts[numbers // self.repeats]


@checks_keywords
def walks(
    graph: Graph,
    walk_mode: str | int = "uniform",
    *,
    node_values: NodeValues | None = None,
    walk_length: int = 10,
    walks_per_node: int = 1,
    starts: Iterable[Any] | None = None,
    store_walks: bool | None = None,
    output: str | os.PathLike[str] | BinaryIO | None = None,
    seed: int = 0,
    backend: str | Backend = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> Walks:
    """Take `walks_per_node` walks of `walk_length` vertices from each of `starts`, or from every vertex.

    `walk_mode` is "uniform" (0), "greedy" (1) or "stochastic_greedy" (2). The last two need `node_values`:
    an array in the order of `graph.ids`, a mapping or a Series labelled with ids, or a file. `output`
    receives one walk a line, in bounded memory; the walks are then not stored, unless `store_walks` says so.
    """
    topology, mode = topology_of(graph), mode_number(walk_mode)
    plan = _Plan(
        np.arange(graph.num_vertices, dtype=np.int32) if starts is None else graph.indices_of(starts),
        count("walks_per_node", walks_per_node, least=1),
        count("walk_length", walk_length, least=1),
    )
    if max(plan.repeats, plan.num_walks, plan.length) >= _MOST_STEPS:
        raise InputError("walk_length and the number of walks must each be below 2^62")
    if count("seed", seed) >= 2**64:
        raise InputError(f"seed must be below 2^64, not {seed}")
    scores = None
    if mode != UNIFORM:
        if node_values is None:
            raise InputError(f"{MODES[mode]} walks need a score for each vertex: pass node_values")
        scores = scores_of(graph, node_values, proportional=mode == STOCHASTIC_GREEDY)
    elif node_values is not None:
        warn("uniform walks ignore node_values (--node-value-path). Walk modes 1 and 2 use them.")
    if seed and mode == GREEDY:
        warn("the seed is not used: greedy walks leave nothing to chance.")

    # Walks have no variants to choose from, so whichever model is configured has no bearing on them.
    runner = Runner(backend=backend, threads=threads, device=device, model="rules")
    with _writing(output, graph) as writer:
        walker, stored = Walker(runner, topology, mode, scores, int(seed)), None
        if output is None if store_walks is None else store_walks:
            stored = _store(walker, plan)
            visits = len(stored[0])
            if writer is not None:
                _write_stored(writer, *stored)
        elif writer is not None:
            visits = sum(_stream(walker, *chunk, plan.length, writer) for chunk in plan.chunks())
        else:
            visits = sum(int(walker.measure(*chunk, plan.length).sum()) for chunk in plan.chunks())
    return Walks(plan.num_walks, plan.length, visits - plan.num_walks, walker.seconds, graph._ids, stored)


def mode_number(mode: str | int) -> int:
    for number, name in enumerate(MODES):
        if str(mode).replace("-", "_") in (name, str(number)):
            return number
    raise InputError(f"the walk mode is 0 or uniform, 1 or greedy, 2 or stochastic_greedy, not {mode!r}")


@contextmanager
def _writing(output: str | os.PathLike[str] | BinaryIO | None, graph: Graph) -> Iterator["WalkWriter | None"]:
    if output is None:
        yield None
        return
    from graphswitch.algorithms.walking.walk_text import SUFFIXES, WalkWriter
    from graphswitch.formats.destinations import form_of, opened

    with ExitStack() as stack:
        suffix = SUFFIXES[0]
        if isinstance(output, str | os.PathLike):
            form = form_of(output, "walks", SUFFIXES)
            try:
                output, suffix = stack.enter_context(opened(_file(output), form)), form.suffix
            except OSError as error:
                raise InputError(f"{output}: cannot write the walks: {error.strerror}") from None
        elif not hasattr(output, "write") or hasattr(output, "encoding"):
            raise InputError(f"output must be a path or a file opened with 'wb', not {output!r}")
        yield WalkWriter(output, graph, suffix)


def _file(path: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file for the walks")
    return path


def _store(walker: Walker, plan: _Plan) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """All the walks end to end, and where each begins. Dead ends take no room."""
    way_out = "Stream them to a file with output= (-o), or do not store them"
    _check_fits(12 * plan.num_walks, "These walks", way_out)
    bounds = np.zeros(plan.num_walks + 1, np.int64)
    for first, starts in plan.chunks():
        lengths = walker.lengths(first, starts, plan.length)
        _check_fits(4 * (bounds[first] + lengths.sum(dtype=np.float64)), "These walks", way_out)
        bounds[first + 1 : first + 1 + len(starts)] = bounds[first] + lengths.cumsum()
    trail = allocate(int(bounds[-1]), np.int32)
    for first, starts in plan.chunks():
        own = bounds[first : first + 1 + len(starts)]
        walker.record(first, starts, own - own[0], trail[own[0] : own[-1]])
    return trail, bounds


def _stream(walker: Walker, first: int, starts: NDArray[np.int32], length: int, writer: "WalkWriter") -> int:
    """Write one chunk of walks, and return how many vertices they have."""
    lengths = walker.lengths(first, starts, length)
    bounds = np.concatenate([[0], np.minimum(lengths, _TEXT_AT_ONCE + 1).cumsum()])
    for low, high in _groups(bounds):
        if lengths[low] > _TEXT_AT_ONCE:
            size = int(lengths[low])
            _write_stretches(writer, walker.stretches(first + low, starts[low], size, _TEXT_AT_ONCE), size)
        else:
            own = bounds[low : high + 1] - bounds[low]
            trail = np.empty(own[-1], np.int32)
            walker.record(first + low, starts[low:high], own, trail)
            writer.write(trail, own)
    return int(lengths.sum())


def _write_stored(writer: "WalkWriter", trail: NDArray[np.int32], bounds: NDArray[np.int64]) -> None:
    for low, high in _groups(bounds):
        writer.write(trail[bounds[low] : bounds[high]], bounds[low : high + 1] - bounds[low])


def _write_stretches(writer: "WalkWriter", stretches: Iterable[NDArray[np.int32]], left: int) -> None:
    for stretch in stretches:
        left -= len(stretch)
        writer.write(stretch, np.array([0, len(stretch)]), goes_on=left > 0)


def _groups(bounds: NDArray[np.int64]) -> Iterator[tuple[int, int]]:
    """Runs of walks that are small enough to turn into text at once. A larger walk is a run of its own."""
    low = 0
    while low < len(bounds) - 1:
        high = max(int(np.searchsorted(bounds, bounds[low] + _TEXT_AT_ONCE, "right")) - 1, low + 1)
        yield low, high
        low = high


def _check_fits(size: float, subject: str, way_out: str) -> None:
    if size > memory_limit():
        raise InputError(f"{subject} need {size / 1e9:,.0f} GB or more, which is past this memory. {way_out}")
