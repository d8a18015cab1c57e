"""How many vertices have each degree, and which have no edge."""

import ctypes
import math
from ctypes import POINTER, c_int64, c_void_p
from functools import cache

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu.abi import Rows
from graphswitch.kernels.cpu.compiler import load_library
from graphswitch.kernels.memory import address
from graphswitch.kernels.topology import Key, Topology

DEGREE_COUNTS = Key[tuple[NDArray[np.int64], NDArray[np.int64]]]("degree counts")


def degree_counts(topology: Topology) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The out-degrees that occur in a graph on the host, ascending, and how many vertices have each."""
    return topology.derived(DEGREE_COUNTS, lambda: _count(topology))


def empty_rows(rows: Rows, vertices: int) -> tuple[NDArray[np.uint64], int]:
    """A bitmap of them, and their number."""
    words = np.empty(vertices // 64 + 1, np.uint64)
    return words, _library().mark_empty_rows(rows, vertices, address(words))


def _count(topology: Topology) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    # Distinct degrees sum to the number of arcs at most.
    degrees, counts = np.empty((2, math.isqrt(2 * topology.num_arcs) + 2), np.int64)
    rows = Rows.of(topology.outgoing)
    size = _library().count_degrees(rows, topology.num_vertices, address(degrees), address(counts))
    if size < 0:
        raise MemoryError
    return degrees[:size], counts[:size]


@cache
def _library() -> ctypes.CDLL:
    library = load_library("the degree counter", '#include "cpu/layouts/census.cpp"\n', ["-O2"])
    for function, outputs in (library.count_degrees, 2), (library.mark_empty_rows, 1):
        function.restype, function.argtypes = c_int64, [POINTER(Rows), c_int64, *[c_void_p] * outputs]
    return library
