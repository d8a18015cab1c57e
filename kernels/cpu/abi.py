"""The engine's library, and its structs as ctypes sees them."""

import ctypes
import enum
import struct
from ctypes import POINTER, Structure, c_double, c_int, c_int64, c_uint64, c_void_p
from functools import cache
from typing import Any

from graphswitch.kernels.cpu.compiler import load_library
from graphswitch.kernels.cpu.processor import allowed_cores
from graphswitch.kernels.memory import address
from graphswitch.kernels.native_enums import native_enums
from graphswitch.kernels.policy import MAX_INPUTS, Counter
from graphswitch.kernels.topology import Csr
from graphswitch.kernels.variants import NUM_CODES
from graphswitch.support.errors import InputError, ModelError

ENGINE_SOURCE = native_enums("cpu") + '#include "cpu/engine/engine.cpp"\n'


def _members(**types: Any) -> list[tuple[str, Any]]:
    return list(types.items())


class Rows(Structure):
    _fields_ = _members(offsets=c_void_p, targets=c_void_p, weights=c_void_p, wide=c_int64)

    @classmethod
    def of(cls, rows: Csr) -> "Rows":
        return cls(
            address(rows.offsets), address(rows.targets), address(rows.weights), rows.offsets.itemsize == 8
        )


class Tiles(Structure):
    _fields_ = _members(
        strips=c_int64, tiles_per_strip=c_int64, first_target=c_void_p, first_edge=c_void_p, edges=c_void_p,
        weights=c_void_p,
    )  # fmt: skip


class Blocks(Structure):
    _fields_ = _members(by_degree=c_void_p, first_vertex=c_void_p, count=c_int64)


class Graph(Structure):
    _fields_ = _members(
        vertices=c_int64, arcs=c_int64, max_degree=c_int64, outgoing=Rows, incoming=Rows, hubs=c_void_p,
        unreachable=c_void_p, unreachable_count=c_int64, tiles=Tiles, blocks=Blocks, missed=c_int64 * 3,
    )  # fmt: skip


class Tree(Structure):
    _fields_ = _members(nodes=c_void_p, size=c_int64)


class Policy(Structure):
    _fields_ = _members(
        kernels=Tree * 4, steppings=Tree, shuffled=c_void_p, shuffled_count=c_int64, seed=c_uint64
    )


# These are filled on every call, and packing is several times quicker than a Structure.
#: Policy, iterations, windows, horizon, profile. The engine fills in the ANSWER that follows.
REQUEST = struct.Struct("=Q qq d q 40x")
#: Seconds, selection seconds, iterations done, the address of their steps, the pause; then the fault word.
ANSWER = struct.Struct("=40x dd q Q i4x q")
# Kernels, graph, app; sources and count; constants; window, least window, least rise, reach,
# patience; samples first, team vertices, threads, edges a part; the mask of valid variants.
_JOB = f"3Q Qq {8 * (MAX_INPUTS - len(Counter))}s 5d 4q {NUM_CODES // 8}s"
#: One buffer holds the request, the fault word, the job and then the App, so that one call packs them all.
BEFORE_THE_APP = f"{REQUEST.format} 8x {_JOB}"
FAULT_AT, JOB_AT, APP_AT = REQUEST.size, ANSWER.size, struct.calcsize(BEFORE_THE_APP)


class Reply(enum.IntEnum):
    DONE = 0
    CALL_AGAIN = 1
    NEEDS_INCOMING = 2
    NEEDS_HUBS = 3
    NEEDS_TILES = 4
    NEEDS_TILE_WEIGHTS = 5
    NEEDS_BLOCKS = 6
    OUT_OF_MEMORY = 7
    BAD_POLICY = 8
    BAD_LEVEL = 9


def check(reply: int) -> None:
    """Raise the error that a reply stands for, if any."""
    if not reply:
        return
    if reply == Reply.OUT_OF_MEMORY:
        raise MemoryError("the CPU kernels ran out of memory")
    if reply == Reply.BAD_POLICY:
        raise ModelError("the model chose a variant that cannot run this application")
    if reply == Reply.BAD_LEVEL:
        raise InputError("the level hook returned a level that is not below the number of vertices")


_SIGNATURES: dict[str, list[Any]] = {
    "gs_share_cores": [None, c_int],
    "gs_create": [c_void_p],
    "gs_destroy": [None, c_void_p],
    "gs_open": [c_int, c_void_p, c_void_p],
    "gs_advance": [c_int, c_void_p, c_void_p],
    "gs_run": [c_int, c_void_p, c_void_p, c_void_p],
    "gs_take_steps": [c_void_p, c_void_p],
    "gs_free": [None, c_void_p],
    "gs_finish": [c_int, c_void_p],
    "gs_inspect": [c_int, c_void_p, c_void_p, POINTER(c_double)],
    "gs_refiled": [c_int64, c_void_p],
    "gs_frontier": [c_int64, c_void_p, c_void_p],
    "gs_attach": [c_int, c_void_p, c_void_p],
    "gs_compute": [None, c_void_p, c_int64, c_int64, c_int64],
    "gs_save": [c_void_p, c_void_p],
    "gs_discard": [None, c_void_p],
    "gs_restore": [c_int, c_void_p, c_void_p],
    "gs_cool": [None, c_void_p, c_int64, c_int],
    "gs_cores_are_distant": [c_int],
    "gs_decide": [c_int, POINTER(Tree), c_void_p],
    "gs_find_hubs": [None, POINTER(Graph), c_void_p, c_int],
    "gs_fill_blocks": [c_int64, POINTER(Graph), c_void_p, c_void_p, c_int],
    "gs_fill_tiles": [c_int, POINTER(Graph), POINTER(Tiles), c_int],
    "gs_fill_tile_weights": [c_int, POINTER(Graph), c_void_p, c_int, c_int],
}


@cache
def engine() -> ctypes.CDLL:
    """The loop, the balancers and the threads, which all applications share. Calls release the GIL."""
    library = load_library("the engine", ENGINE_SOURCE, ["-O2"])
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    library.gs_share_cores(allowed_cores())
    return library
