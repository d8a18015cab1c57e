"""Checks the values that an application's constructor was given, before a kernel trusts them."""

import operator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from graphswitch.graph import Graph
from graphswitch.graph.labelled import for_every_vertex, has_default_index, is_labelled
from graphswitch.kernels.cuda.arrays import EmulatedArray
from graphswitch.kernels.memory import beside
from graphswitch.kernels.program import Program, ScalarSlot
from graphswitch.kernels.topology import Topology
from graphswitch.support.errors import InputError


class GivenFields:
    """The fields of a program that its constructor was given by name."""

    def __init__(self, program: Program, names: tuple[str, ...]) -> None:
        for array in program.arrays:
            if array.name not in names and not array.per_vertex:
                raise InputError(f"{program.name} needs the array {array.name!r}: pass it to the constructor")
        self._program = program
        #: The scalars that were not given.
        self.defaults: dict[str, Any] = {
            slot.name: checked_scalar(program, slot, slot.default)
            for slot in program.scalars
            if slot.name not in names
        }
        self._scalars = [(slot.name, slot.type, slot) for slot in program.scalars if slot.name in names]
        self._arrays = [slot for slot in program.arrays if slot.name in names]

    def check(self, fields: dict[str, Any], topology: Topology, in_place: bool, graph: Graph | None) -> None:
        """Give each value its declared type. With `in_place`, hooks may write to the caller's own arrays."""
        for name, kind, slot in self._scalars:
            value = fields[name]
            if type(value) is not kind or (kind is int and not -(2**63) <= fields[name] < 2**63):
                fields[name] = checked_scalar(self._program, slot, value)
        for array in self._arrays:
            value, copy = fields[array.name], not in_place and array.written
            length = topology.num_vertices if array.per_vertex else None
            ready = type(value) is np.ndarray and value.dtype is array.dtype and value.shape == (length,)
            if copy or not (ready and value.flags.carray):
                name = f"{self._program.name}.{array.name}"
                fields[array.name] = checked_array(name, value, array.dtype, length, copy, graph)


given_fields = lru_cache(maxsize=256)(GivenFields)


def checked_scalar(program: Program, slot: ScalarSlot, value: Any) -> Any:
    if value is None:
        raise InputError(f"{program.name} needs the field {slot.name!r}: pass it to the constructor")
    try:
        if slot.type is float and not isinstance(value, str):
            return float(value)
        whole = int(value) if isinstance(value, np.bool_) else operator.index(value)
        if -(2**63) <= whole < 2**63:
            return slot.type(whole)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{program.name}.{slot.name} must be a 64-bit {slot.type.__name__}, not {value!r}")


def checked_array(
    name: str, given: Any, dtype: DTypeLike, vertices: int | None, copy: bool, graph: Graph | None = None
) -> Any:
    """A contiguous, writable array of `dtype`, on the host or the GPU that has `given`.

    Without `copy` it is `given` itself where that will do. Labelled values for the vertices go by the ids
    of `graph`.
    """
    array = given if type(given) is np.ndarray else _as_array(name, given, vertices is not None, graph)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a one-dimensional array of numbers")
    if vertices is not None and len(array) != vertices:
        raise InputError(f"{name} has {len(array):,} values for {vertices:,} vertices")
    flags = array.flags
    usable = flags.carray if isinstance(array, np.ndarray) else flags.c_contiguous
    if usable and array.dtype == dtype and not copy:
        return array
    with beside(array), np.errstate(invalid="ignore"):
        converted = array.astype(dtype, order="C")
        if converted.dtype.kind != "f" and not (converted == array).all():
            raise InputError(f"{name} has values that do not fit its type, {converted.dtype}")
    return converted


def _as_array(name: str, given: Any, per_vertex: bool, graph: Graph | None) -> Any:
    if per_vertex and is_labelled(given):
        if graph is not None:
            return for_every_vertex(graph, given, name)
        if not has_default_index(given):
            raise InputError(f"{name} must be an array in the order of graph.ids, without labels")
    if isinstance(given, np.ndarray) and np.any(getattr(given, "mask", False)):
        raise InputError(f"{name} has masked entries. Fill them first")
    if not hasattr(given, "__cuda_array_interface__"):
        return given if isinstance(given, EmulatedArray) else np.asarray(given)
    from graphswitch.kernels.cuda.discovery import import_cupy

    cupy = import_cupy()
    return given if isinstance(given, cupy.ndarray) else cupy.asarray(given)
