"""The structs of engine/state.cuh, as the driver reads and writes them."""

from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.device import STEP
from graphswitch.kernels.policy import MAX_INPUTS
from graphswitch.kernels.program import Program

#: The most iterations between two copies of the state.
LOG_ROWS = 1024
NO_LIMIT = 2**62


def _members(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


_TALLY = np.dtype(_members("u8", "vertices edges max_degree closed_vertices closed_edges"))

CONTROL = np.dtype(
    [
        ("gate", "u8", (32,)),
        *_members("i8", "pause iteration kernel stays moving refilter overdue finishes cut_short fault"),
        *_members("i8", "side in_bitmap level"),
        *_members(_TALLY, "active coming"),
        *_members("i8", "previous_vertices previous_edges previous_kernel sent_vertices sent_edges"),
        *_members("u8", "queued touched receivers waiting still_waiting"),
        ("waiting_side", "i8"),
        *_members("u8", "nearest far reread expanded"),
        *_members("i8", "narrowings narrows uses_tree"),
        *_members("f8", "window_end window_width"),
        *_members("i8", "stepping last_stepping windows window_iterations window_edges"),
        *_members("u8", "clock selection_nanoseconds batch batch_began batch_ended"),
        ("inputs", "f8", (MAX_INPUTS,)),
    ]
)

RUN = np.dtype(
    [
        *_members("u8", "state queue0 queue1 bitmap0 bitmap1 touched_bits touched_list closed receivers"),
        *_members("u8", "stamps staged waiting_bits waiting0 waiting1 far_bits far_keys"),
        *_members("u8", "levels by_level level_starts level_edges tile_starts chunk_edges"),
        *_members("u8", "in_offsets in_sources in_weights hubs sample_offsets sample_edges"),
        *_members("u8", "tiled_sources tiled_targets tiled_weights piece_sources"),
        ("num_arcs", "i8"),
        *_members("u8", "kernel_tree stepping_tree shuffled"),
        ("num_shuffled", "i8"),
        ("seed", "u8"),
        ("small_edges", "i8"),
        ("slice_nanoseconds", "u8"),
        *_members("i8", "source max_iterations iteration_limit window_limit moves_before log_start log_end"),
        *_members("f8", "horizon least_window"),
        *_members("i8", "profile first_element"),
        ("timed_batch", "u8"),
    ]
)

#: The same for one member at a time, which ctypes reads and writes several times faster.
Control: Any = np.ctypeslib.as_ctypes_type(cast(Any, CONTROL))
Run: Any = np.ctypeslib.as_ctypes_type(cast(Any, RUN))


@lru_cache(maxsize=256)
def state_record(program: Program) -> np.dtype[Any]:
    """State<App>."""
    words, totals = program.layout.size // 8, max(len(program.totals), 1)
    return np.dtype(
        [
            ("control", CONTROL),
            ("app", "u8", (words,)),
            ("totals", "f8", (totals,)),
            ("log", STEP, (LOG_ROWS,)),
        ]
    )


def offset_of(record: np.dtype[Any], member: str) -> int:
    assert record.fields is not None
    return record.fields[member][1]


class _Struct(np.ndarray):
    """CuPy asks for this at every launch, and NumPy takes microseconds to make it anew."""

    __array_interface__: Any = None


def by_value(struct: NDArray[Any]) -> NDArray[np.void]:
    """A view of a struct as a kernel's argument. CuPy passes a NumPy array of one element by value."""
    plain = struct.view(f"V{struct.nbytes}")
    argument = plain.view(_Struct)
    argument.__array_interface__ = plain.__array_interface__
    return argument
