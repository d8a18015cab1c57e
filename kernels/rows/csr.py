"""Builds, turns round and checks compressed rows in host memory. The loops are in csr.cpp."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from ctypes import POINTER, c_bool, c_int, c_int32, c_int64, c_uint64, c_void_p
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu.compiler import load_library
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.memory import address, allocate
from graphswitch.kernels.topology import WEIGHT_TYPES, Array, Csr
from graphswitch.support.errors import InputError
from graphswitch.support.interrupts import uninterrupted

# Tests lower this to get 64-bit offsets on small graphs.
WIDE_OFFSETS_FROM = 2**31
#: The types of weights, and their names in C++.
BUILDERS: dict[type | None, str] = {
    None: "Unweighted",
    np.uint8: "uint8_t",
    np.int32: "int32_t",
    np.float32: "float",
    np.float64: "double",
}
_SLICE = 1 << 16
_ARCS_PER_THREAD = 1 << 17
_LONG_CALL_FROM = 1 << 18
# Who asks for one thread gets no other, unless Ctrl-C would then go unheard for over a second or two.
_VERY_LONG_CALL_FROM = 1 << 25
_always_wide = ContextVar("always_wide", default=False)


class Merge(StrEnum):
    """What weight repeated edges get. Under SUM an edge without a weight counts as 1."""

    MIN = "min"
    SUM = "sum"
    MAX = "max"

    @classmethod
    def named(cls, name: Any) -> "Merge":
        if not isinstance(name, str) or name not in list(cls):
            raise InputError(f"merge must be 'min', 'sum' or 'max', not {name!r}.")
        return cls(name)


@dataclass
class Arcs:
    """Arcs on their way into `build`: contiguous int32 ends in range, and weights from `narrowed`."""

    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    weights: NDArray[Any] | None = None

    def take(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[Any] | None]:
        """Hand the arrays over, so that their memory is returned as soon as the taker is done with them."""
        arrays = self.sources, self.targets, self.weights
        self.sources = self.targets = np.empty(0, np.int32)
        self.weights = None
        return arrays


@dataclass(frozen=True)
class Survey:
    """What one pass over untrusted rows found. The other fields mean nothing unless `well_formed`."""

    well_formed: bool
    symmetric: bool
    self_loops: int
    checksum: int


def build(arcs: Arcs, num_vertices: int, directed: bool, merge: Merge = Merge.MIN) -> tuple[Csr, int]:
    """Sorted rows, and how many repeated edges merged. Consumes `arcs`.

    Under SUM, arcs without weights get their counts as weights, if any of them repeats.
    """
    sources, targets, weights = arcs.take()
    given, offsets = len(sources), np.zeros(num_vertices + 1, np.int64)
    summing, weighted, finite = merge is Merge.SUM, weights is not None, True
    if summing:  # A narrower type could overflow or round.
        weights = np.ones(given) if weights is None else weights.astype(np.float64, copy=False)
        finite = bool(np.isfinite(weights).all())
    rule, threads = list(Merge).index(merge), _threads(given)
    if not _call("sort_rows", Csr(offsets, targets, weights), sources, given, not directed, rule, threads):
        raise MemoryError
    del sources
    kept = int(offsets[-1])
    if not weighted and kept == given:
        weights = None
    if weights is not None:
        if summing:
            check_sums(weights[:kept], finite)
        weights = narrowed(weights[:kept])  # Merging may have removed the values that needed a wide type.
    rows = Csr(_fitted(offsets), targets[:kept], weights)
    del offsets
    return resident(rows) if directed else _turned(rows, mirror=True), given - kept


def build_matrix(arcs: Arcs, num_vertices: int, directed: bool, merge: Merge) -> tuple[Csr, int]:
    """`build` for a matrix or adjacency lists. If they are symmetric, an entry and its mirror image are one
    edge, and no repeat: they are neither added up nor counted."""
    if directed:
        return build(arcs, num_vertices, True, merge)
    given = len(arcs.sources)
    rows, merged = build(arcs, num_vertices, True, merge)
    if mirrors(rows, transpose(rows)):
        return symmetrise(rows), (merged + 1) // 2
    rows = symmetrise(rows, merge)
    return rows, given - (len(rows.targets) + count_self_loops(rows)) // 2


def transpose(rows: Csr) -> Csr:
    """Every arc turned round."""
    return _turned(rows, mirror=False)


def renumbered(rows: Csr, by_degree: bool) -> tuple[Csr, NDArray[np.int64]]:
    """The graph in the order of a search or of the degrees, and each vertex's number there.

    It is for the engine alone, since its rows do not ascend.
    """
    size, places = len(rows.targets), allocate(len(rows.offsets) - 1, np.int64)
    weights = None if rows.weights is None else allocate(size, rows.weights.dtype)
    moved = Csr(allocate(len(rows.offsets), rows.offsets.dtype), allocate(size, np.int32), weights)
    if not _call("renumber_rows", rows, moved, places, by_degree, _threads(size)):
        raise MemoryError
    return moved, places


def symmetrise(rows: Csr, merge: Merge = Merge.MIN) -> Csr:
    """Every arc in both directions. Opposite arcs merge."""
    weights = None if rows.weights is None else rows.weights.copy()
    return build(Arcs(arc_sources(rows), rows.targets.copy(), weights), len(rows.offsets) - 1, False, merge)[
        0
    ]


def mirrors(rows: Csr, turned: Csr) -> bool:
    """Whether rows equal their transpose, but for rounding. They may be on a GPU."""
    if not ((rows.offsets == turned.offsets).all() and (rows.targets == turned.targets).all()):
        return False
    if rows.weights is None or turned.weights is None:
        return True
    return bool(np.allclose(rows.weights, turned.weights, rtol=1e-6, atol=0))


def check_sums(sums: Array, terms_were_finite: bool) -> None:
    """The sums may be on a GPU."""
    if np.isnan(sums).any():
        raise InputError("an edge is repeated with the weights inf and -inf, which have no sum.")
    if terms_were_finite and np.isinf(sums).any():
        raise InputError(
            "the weights of a repeated edge add up to more than a float64 holds. Scale them down."
        )


def resident(rows: Csr) -> Csr:
    """A copy in memory from `allocate`."""
    weights = None if rows.weights is None else _copied(rows.weights, rows.weights.dtype)
    return Csr(_copied(rows.offsets, rows.offsets.dtype), _copied(rows.targets, np.int32), weights)


def arc_sources(rows: Csr) -> NDArray[np.int32]:
    """The row of each arc."""
    return np.repeat(np.arange(len(rows.offsets) - 1, dtype=np.int32), np.diff(rows.offsets))


def count_self_loops(rows: Csr) -> int:
    return _call("count_self_loops", rows)


def random_weights(rows: Csr, directed: bool, seed: int) -> NDArray[np.uint8]:
    """Integers from 1 to 64 that depend only on the seed and on the ends of each edge."""
    weights = allocate(len(rows.targets), np.uint8)
    _call("draw_weights", rows, weights, seed, directed, _threads(len(weights)))
    return weights


def survey(rows: Csr) -> Survey:
    """Check what kernels rely on: offsets in order, targets in range and ascending, and no NaN."""
    findings, size = np.zeros(5, np.uint64), len(rows.targets)
    _call("survey_rows", rows, size, findings, _threads(size))
    faults, loops, down, up, level = findings.tolist()
    return Survey(not faults, down == up, loops, (down + 3 * up + 5 * level) % 2**64)


def narrowed(weights: NDArray[Any]) -> NDArray[Any]:
    """`weights`, which hold no NaN, in the first of WEIGHT_TYPES that keeps them. Copies only to convert."""
    pieces = [weights[start : start + _SLICE] for start in range(0, len(weights), _SLICE)]
    with np.errstate(invalid="ignore", over="ignore"):
        for dtype in WEIGHT_TYPES[:-1]:
            if dtype == weights.dtype or all((piece.astype(dtype) == piece).all() for piece in pieces):
                return weights.astype(dtype, copy=False)
    return weights.astype(np.float64, copy=False)


@contextmanager
def wide_offsets() -> Iterator[None]:
    """Inside, rows of any size get 64-bit offsets, so that a small graph needs a huge one's programs."""
    token = _always_wide.set(True)
    try:
        yield
    finally:
        _always_wide.reset(token)


def _turned(rows: Csr, mirror: bool) -> Csr:
    size = 2 * len(rows.targets) - count_self_loops(rows) if mirror else len(rows.targets)
    weights = None if rows.weights is None else allocate(size, rows.weights.dtype)
    turned = Csr(np.zeros(len(rows.offsets), np.int64), allocate(size, np.int32), weights)
    _call("transpose_rows", rows, turned, mirror)
    return Csr(_fitted(turned.offsets), turned.targets, weights)


def _fitted(offsets: NDArray[np.int64]) -> NDArray[Any]:
    wide = offsets[-1] >= WIDE_OFFSETS_FROM or _always_wide.get()
    return _copied(offsets, np.int64 if wide else np.int32)


def _copied(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    copy = allocate(len(array), dtype)
    copy[:] = array
    return copy


def _threads(arcs: int) -> int:
    return min(usable_cores(), 1 + arcs // _ARCS_PER_THREAD)


def _call(name: str, rows: Csr, *others: Any) -> Any:
    """Run a function of csr.cpp. A long call gets a thread of its own, so that this one answers Ctrl-C."""
    weights = rows.weights
    function, results = getattr(builder(None if weights is None else weights.dtype.type), name), []

    def run() -> None:
        # The closure keeps the arrays alive until an abandoned call has finished with them.
        results.append(function(*map(_native, (rows, *others))))

    size = len(rows.targets) + len(rows.offsets)
    if size < _LONG_CALL_FROM or (size < _VERY_LONG_CALL_FROM and usable_cores() == 1):
        run()
    else:
        with uninterrupted():
            (thread := threading.Thread(target=run, daemon=True)).start()
        thread.join()
    return results[0]


class _Rows(ctypes.Structure):
    _fields_ = (
        ("count", c_int64),
        ("offsets", c_void_p),
        ("targets", c_void_p),
        ("weights", c_void_p),
        ("wide_offsets", c_int32),
    )


def _native(argument: Any) -> Any:
    if not isinstance(argument, Csr):
        return address(argument) if isinstance(argument, np.ndarray) else argument
    offsets, weights = argument.offsets, argument.weights
    pointers = map(address, (offsets, argument.targets, weights))
    return _Rows(len(offsets) - 1, *pointers, offsets.itemsize == 8)


@cache
def builder(weight_type: type | None) -> ctypes.CDLL:
    """csr.cpp, compiled for the scalars of one of WEIGHT_TYPES, or for no weights."""
    source = f'#define GS_WEIGHT {BUILDERS[weight_type]}\n#include "rows/csr.cpp"\n'
    name = f"the graph builder for {weight_type.__name__} weights" if weight_type else "the graph builder"
    library = load_library(name, source, ["-O2", "-ftree-vectorize"])
    rows = POINTER(_Rows)
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "sort_rows": (c_bool, [rows, c_void_p, c_int64, c_bool, c_int32, c_int]),
        "transpose_rows": (None, [rows, rows, c_bool]),
        "renumber_rows": (c_bool, [rows, rows, c_void_p, c_bool, c_int]),
        "count_self_loops": (c_int64, [rows]),
        "draw_weights": (None, [rows, c_void_p, c_uint64, c_bool, c_int]),
        "survey_rows": (None, [rows, c_int64, c_void_p, c_int]),
    }
    for name, (result, arguments) in signatures.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library
