"""The structs of engine/state.cuh, as the driver reads and writes them."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.device import STEP
from graphswitch.kernels.policy import MAX_INPUTS
from graphswitch.kernels.program import Program

LOG_ROWS = 128
NO_LIMIT = 2**62


def _members(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


_TALLY = np.dtype(_members("u8", "vertices edges max_degree closed_vertices closed_edges"))

CONTROL = np.dtype(
    [
        *_members("i8", "pause iteration kernel stays moving refilter cut_short fault"),
        *_members("i8", "has_prepare may_refilter"),
        *_members("i8", "side in_bitmap level"),
        *_members(_TALLY, "active coming"),
        *_members("i8", "previous_vertices previous_edges previous_kernel"),
        *_members("u8", "queued touched receivers waiting still_waiting"),
        ("waiting_side", "i8"),
        ("nearest", "u8"),
        *_members("f8", "window_end window_width"),
        *_members("i8", "stepping last_stepping windows window_iterations window_edges"),
        *_members("u8", "clock selection_nanoseconds batch batch_began batch_ended"),
        ("inputs", "f8", (MAX_INPUTS,)),
        ("log", STEP, (LOG_ROWS,)),
    ]
)

RUN = np.dtype(
    [
        *_members("u8", "state queue0 queue1 bitmap0 bitmap1 touched_bits touched_list closed receivers"),
        *_members("u8", "stamps staged waiting_bits waiting0 waiting1"),
        *_members("u8", "levels by_level level_starts level_edges tile_starts chunk_edges"),
        *_members("u8", "in_offsets in_sources in_weights hubs sample_offsets sample_edges"),
        *_members("u8", "tiled_sources tiled_targets tiled_weights piece_sources"),
        ("num_arcs", "i8"),
        *_members("u8", "kernel_tree stepping_tree shuffled"),
        ("num_shuffled", "i8"),
        ("seed", "u8"),
        *_members("i8", "max_iterations iteration_limit window_limit moves_before log_end"),
        *_members("f8", "horizon least_window"),
        *_members("i8", "small_edges profile first_element"),
        ("timed_batch", "u8"),
    ]
)


@lru_cache(maxsize=256)
def state_record(program: Program) -> np.dtype[Any]:
    """State<App>."""
    words, totals = program.layout.size // 8, max(len(program.totals), 1)
    return np.dtype([("control", CONTROL), ("app", "u8", (words,)), ("totals", "f8", (totals,))])


def by_value(struct: NDArray[Any]) -> NDArray[np.void]:
    """A view of a struct as a kernel's argument. CuPy passes a NumPy array of one element by value.

    It has no fields, because NumPy would describe each of them to CuPy at every launch.
    """
    return struct.view(f"V{struct.nbytes}")
