"""Where a program's buffers lie when it runs on one graph. It is worked out once, for every call to use.

All buffers share one allocation, the *arena*, which begins with the loop's state.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.application import Reduction
from graphswitch.kernels.cuda.device_graph import DeviceGraph
from graphswitch.kernels.cuda.module import Module
from graphswitch.kernels.cuda.plan import Plan
from graphswitch.kernels.cuda.records import RUN, state_record
from graphswitch.kernels.cuda.source import filters_in_push, keeps_frontier
from graphswitch.kernels.program import Traits
from graphswitch.kernels.topology import Array, Topology
from graphswitch.kernels.variants import Balance, Direction

_ALIGNMENT = 256
_MOST_PLANS = 128
#: Members of Run to allocate: the length and type of each.
Buffers = dict[str, tuple[int, DTypeLike]]


class Place(NamedTuple):
    start: int
    stop: int
    dtype: DTypeLike


class Blueprint:
    """It keeps no reference to the topology, which keeps it."""

    def __init__(self, module: Module, topology: Topology) -> None:
        self._platform, self._traits = platform, traits = module.platform, module.program.traits
        rows = DeviceGraph(platform, topology, traits.reads_weights).outgoing()
        #: The addresses with which an App begins.
        self.rows = [self._address(array) for array in (rows.offsets, rows.targets, rows.weights)]

        self.places: dict[str, Place] = {}
        self.size = 0
        self._place({"state": (state_record(module.program).itemsize, np.uint8)})
        lasting, scratch = ({}, {}) if module.computation else _buffers(traits, topology, platform.block)
        self._place(lasting)
        #: A snapshot needs this many bytes. An iteration writes the rest before reading it, or never.
        self.lasting_size = self.size
        self._place(scratch)
        #: 1 for the words of Run to which the arena's address must be added.
        self.in_arena = np.array([name in self.places for name in RUN.names or ()], np.uint64)
        self._runs: dict[Plan | None, NDArray[np.uint64]] = {}

    def _place(self, buffers: Buffers) -> None:
        for name, (count, dtype) in buffers.items():
            stop = self.size + count * np.dtype(dtype).itemsize
            self.places[name] = Place(self.size, stop, dtype)
            self.size = (stop // _ALIGNMENT + 1) * _ALIGNMENT

    def run_for(self, plan: Plan | None, topology: Topology) -> NDArray[np.uint64]:
        """The words of Run that hold for every call, with the layouts that the plan needs built."""
        if (words := self._runs.get(plan)) is None:
            run = np.zeros(1, RUN)
            for name, place in self.places.items():
                run[name] = place.start
            for name, array in self._arrays(plan, topology).items():
                run[name] = self._address(array)
            run["num_arcs"], run["small_edges"] = topology.num_arcs, self._platform.small_edges
            run["slice_nanoseconds"] = self._platform.slice_nanoseconds
            if plan:
                run["num_shuffled"], run["seed"] = len(plan.shuffled), plan.seed
            if len(self._runs) >= _MOST_PLANS:
                self._runs.clear()
            words = self._runs[plan] = run.view(np.uint64)
        return words

    def _arrays(self, plan: Plan | None, topology: Topology) -> dict[str, Array | None]:
        """The graph's store and the plan keep them alive."""
        traits, graph = self._traits, DeviceGraph(self._platform, topology, self._traits.reads_weights)
        arrays: dict[str, Any] = {}
        choices = (
            {choice for variant in plan.variants.values() for choice in variant.choices} if plan else set()
        )
        if plan:
            arrays.update(
                kernel_tree=plan.kernel_tree, stepping_tree=plan.stepping_tree, shuffled=plan.shuffled
            )
        if traits.samples_first:
            sample = graph.sample()
            arrays.update(sample_offsets=sample.offsets, sample_edges=sample.edges)
        if Direction.PULL in choices or traits.levelled:
            rows = graph.incoming()
            arrays.update(in_offsets=rows.offsets, in_sources=rows.targets, in_weights=rows.weights)
            if Direction.PULL in choices and traits.reduction is Reduction.FIRST and rows.weights is None:
                arrays.update(hubs=graph.hubs())
        if Balance.TILED in choices:
            tiles = graph.tiles()
            arrays.update(tiled_sources=tiles.sources, tiled_targets=tiles.targets)
            arrays.update(tiled_weights=tiles.weights, piece_sources=tiles.piece_sources)
        return arrays

    def _address(self, array: Array | None) -> int:
        return 0 if array is None else self._platform.address(array)


def _buffers(traits: Traits, topology: Topology, block: int) -> tuple[Buffers, Buffers]:
    """Those that carry something from one iteration to the next, and the others."""

    def wanted(*rows: tuple[str, tuple[int, DTypeLike], bool]) -> Buffers:
        return {name: shape for names, shape, needed in rows if needed for name in names.split()}

    count, frontier = topology.num_vertices, keeps_frontier(traits)
    queue, bitmap = (count, np.int32), (-(-count // 32), np.uint32)
    lasting = wanted(
        ("queue0 queue1", queue, frontier),
        ("bitmap0 bitmap1 touched_bits", bitmap, frontier),
        ("closed", bitmap, frontier and traits.closes),
        ("stamps", (count, np.uint32), filters_in_push(traits) and traits.reduction is not Reduction.FIRST),
        ("waiting0 waiting1", queue, traits.windowed),
        ("waiting_bits far_bits", bitmap, traits.windowed),
        ("far_keys", (sum(-(-count // 32**level) for level in (1, 2, 3)), np.uint64), traits.windowed),
    )
    return lasting, wanted(
        ("tile_starts", (-(-count // block), np.uint64), True),
        ("chunk_edges", (block, np.uint64), True),
        ("touched_list", queue, frontier),
        ("receivers", queue, frontier and traits.closes and not traits.edge_centric),
        ("staged", (count * traits.message_bytes, np.uint8), traits.staged),
        ("levels by_level", queue, traits.levelled),
        ("level_starts", (count + 1, np.uint32), traits.levelled),
        ("level_edges", (count + 1, np.uint64), traits.levelled),
    )
