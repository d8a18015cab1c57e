"""Translates the hooks of an application into one C++ struct. docs/hooks.md defines the subset of Python.

`schema` reads the class's fields, and `source` finds its functions. `statements`, `calls` and `expressions`
turn each into C++ and note what it touches. From those notes `rules` refuses what would race, and `traits`
finds what kernels may assume, and with `cost` what the selector is told. `assembly` writes the struct. Where
the notes leave room for a lost update, `lost_updates` decides, from what `dataflow` finds by following the
data as `terms` and `claims`.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import DTypeLike

from graphswitch.kernels.application import Hooks
from graphswitch.kernels.program import Program
from graphswitch.kernels.translator.assembly import assemble
from graphswitch.kernels.translator.unit import Unit

__all__ = ["translate"]

_programs: WeakKeyDictionary[type, dict[tuple[Any, ...], Program]] = WeakKeyDictionary()


def translate(
    cls: type[Hooks],
    offset_dtype: DTypeLike,
    weight_dtype: DTypeLike | None,
    given: frozenset[str] = frozenset(),
) -> Program:
    """The class as C++ for graphs of these types. `init` leaves the arrays named in `given` unfilled.

    Without a weight type every weight reads as 1. Raises TranslationError, naming the Python line.
    """
    # NumPy holds float64 equal to None, so the key must tell them apart by itself.
    key = (offset_dtype, weight_dtype is None, weight_dtype, given)
    try:
        return _programs[cls][key]
    except KeyError:
        pass
    weight = None if weight_dtype is None else np.dtype(weight_dtype)
    program = assemble(Unit(cls, np.dtype(offset_dtype), weight, given))
    known = _programs.setdefault(cls, {})
    # Callers cache by program, so equal ones are the same object.
    program = next((old for old in known.values() if _content(old) == _content(program)), program)
    return known.setdefault(key, program)


def _content(program: Program) -> tuple[Any, ...]:
    return program.source, program.arrays, program.faults
