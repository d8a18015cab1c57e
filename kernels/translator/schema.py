"""Reads the fields that a class declares."""

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from graphswitch.kernels import application
from graphswitch.kernels.application import Along, Array, Inbox, PerVertex, Reduction, Total, identity
from graphswitch.kernels.program import ScalarSlot
from graphswitch.kernels.translator.source import class_error
from graphswitch.kernels.translator.values import as_number, element_name, has_atomics, identifier
from graphswitch.support.errors import TranslationError

#: Members of gs::Context that hooks can read.
CONTEXT = ("num_vertices", "iteration", "num_active")
_SWITCHES = ("sweeps_in_place", "adds_weight")
_SETTINGS = (
    "checked", "along", "all_active", "visit_once", "message_type", "output", "samples_first", *_SWITCHES,
)  # fmt: skip
_SCALAR_TYPES = {"int": int, "float": float, "bool": bool}


class ArrayField(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    per_vertex: bool
    inbox: bool
    reduce: Reduction | None
    fill: float | None  # None where `init` leaves it alone.

    @property
    def member(self) -> str:
        return identifier("a", self.name)


class Schema:
    """A class's fields in the order of their declaration, those of its bases first."""

    def __init__(self, cls: type, given: frozenset[str]) -> None:
        self.cls = cls
        self.arrays: dict[str, ArrayField] = {}
        self.scalars: dict[str, ScalarSlot] = {}
        self.totals: dict[str, ScalarSlot] = {}
        annotations: dict[str, Any] = {}
        names: dict[str, Any] = {}
        for base in reversed(cls.__mro__[:-1]):
            if base.__module__ != application.__name__:
                own = inspect.get_annotations(base)
                annotations |= own
                names |= {**vars(base), **own}
        for name in names:
            if not (name in _SETTINGS or name.endswith("__")):
                self._declare(name, annotations.get(name), name in given)
        self.target = self._find_target()
        self._check_settings()

    def error(self, attribute: str | None, problem: str) -> TranslationError:
        return class_error(self.cls, attribute, problem)

    def dtype_of(self, name: str, declared: Any) -> np.dtype[Any]:
        try:
            dtype = np.dtype(declared)
        except (TypeError, ValueError):
            dtype = None
        if dtype is None or element_name(dtype) is None:
            raise self.error(
                name,
                f"`{name}` cannot hold {declared!r}. Use bool, an integer up to int64, float32 or float64.",
            )
        return dtype

    def _declare(self, name: str, annotation: Any, given: bool) -> None:
        value = getattr(self.cls, name, None)
        if isinstance(value, PerVertex | Inbox | Array):
            self.arrays[name] = self._array(name, value, given)
        elif isinstance(value, Total):
            if value.type not in (int, float):
                raise self.error(
                    name, f"a total cannot be of {value.type!r}. Use Total(int) or Total(float)."
                )
            self.totals[name] = ScalarSlot(name, value.type, value.type())
        elif kind := _scalar_type(annotation, value):
            default = as_number(value)
            if value is not None and (default is None or (kind is not float and default % 1 != 0)):
                raise self.error(
                    name, f"`{name}` is declared {kind.__name__}, so it cannot start as {value!r}."
                )
            self.scalars[name] = ScalarSlot(name, kind, None if default is None else kind(default))
        else:
            return
        if name in CONTEXT or name == "rows" or hasattr(application.Hooks, name):
            raise self.error(name, f"every application already has `self.{name}`. Choose another name.")

    def _array(self, name: str, field: PerVertex | Inbox | Array, given: bool) -> ArrayField:
        dtype = self.dtype_of(name, field.dtype)
        if isinstance(field, Array):
            return ArrayField(name, dtype, False, False, None, None)
        inbox, reduce = isinstance(field, Inbox), field.reduce
        if not isinstance(reduce, Reduction) and (inbox or reduce is not None):
            raise self.error(
                name, f"{reduce!r} is no reduction. Use Reduction.FIRST, MIN, MAX, ADD or COMMONEST."
            )
        if reduce is Reduction.COMMONEST and not inbox:
            raise self.error(
                name,
                f"COMMONEST counts afresh in each iteration, so nothing folds into `{name}`. "
                "Receive in an Inbox, and let `filter` keep the value.",
            )
        if reduce is Reduction.COMMONEST and dtype not in (np.int32, np.int64):
            raise self.error(
                name, f"COMMONEST counts equal labels, which {dtype} is not for. Use int32 or int64."
            )
        if reduce not in (None, Reduction.FIRST) and not has_atomics(dtype):
            raise self.error(
                name, f"messages cannot fold into {dtype}. Use int32, int64, float32 or float64."
            )
        fill = getattr(field, "fill", ...)
        if fill is ...:
            fill = identity(reduce, dtype)
        elif fill is not None and not _fits(as_number(fill), dtype):
            raise self.error(
                name, f"an array of {dtype} cannot be filled with {fill!r}. Change one of the two."
            )
        return ArrayField(name, dtype, True, inbox, reduce, None if given and not inbox else as_number(fill))

    def _find_target(self) -> ArrayField | None:
        targets = [array for array in self.arrays.values() if array.reduce]
        if len(targets) > 1:
            first, second = targets[0].name, targets[1].name
            raise self.error(
                second,
                f"`{first}` and `{second}` both declare a reduction, but a message folds into one field. "
                "Keep one, or write `comp`.",
            )
        return targets[0] if targets else None

    def _check_settings(self) -> None:
        if not isinstance(getattr(self.cls, "along", None), Along):
            raise self.error("along", "`along` must be Along.OUT, Along.IN or Along.BOTH.")
        for name in _SWITCHES:
            if type(getattr(self.cls, name, False)) is not bool:
                raise self.error(name, f"`{name}` is a setting, True or False. Give a field another name.")
        output = getattr(self.cls, "output", None)
        choices = [name for name, array in self.arrays.items() if not array.inbox]
        if output is not None and output not in choices:
            raise self.error("output", f"`output` must name one of the arrays: {', '.join(choices)}.")


def _scalar_type(annotation: Any, value: object) -> type | None:
    """Any number that is not marked constant is a field, since the constructor accepts a value for it."""
    text = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    if "ClassVar" in text or "Final" in text:
        return None
    return _SCALAR_TYPES.get(text) or _SCALAR_TYPES.get(type(as_number(value)).__name__)


def _fits(number: float | None, dtype: np.dtype[Any]) -> bool:
    if number is None or dtype.kind == "f":
        return number is not None
    lowest, highest = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return lowest <= number <= highest and number == math.floor(number)
