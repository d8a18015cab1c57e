"""What all results with a value for each vertex share: they are read by id."""

import sys
from collections.abc import Iterator
from functools import cached_property
from types import FrameType, ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.graph.ids import Ids
from graphswitch.kernels.memory import on_host
from graphswitch.support.errors import InputError

if TYPE_CHECKING:
    import pandas

_USE_A_SERIES = (
    "pandas would match this result to rows by position, and not by id. Use its .to_series(), as in "
    'nodes["x"] = r.to_series() where the index holds the ids, or nodes["id"].map(r.to_series()) where a '
    "column does. The bare array is .values"
)


class UnknownVertexError(InputError, KeyError):
    """A result was asked for an id that its graph does not have."""

    __str__ = InputError.__str__  # KeyError's would put the message in quotes.


def refuse_pandas(message: str) -> None:
    """Raise if it is pandas that called the caller, other than to print it.

    pandas aligns only its own types and true mappings, whose loops give keys. Anything else it reads by
    position, through `__iter__` or `__array__`, and it has no protocol by which to decline that.
    """
    frame: FrameType | None = sys._getframe(2) if "pandas" in sys.modules else None
    callers = []
    while frame and (module := str(frame.f_globals.get("__name__"))).startswith(("pandas.", "numpy.")):
        callers.append(module)
        frame = frame.f_back
    from_pandas = [module for module in callers if module.startswith("pandas.")]
    if from_pandas and not any(module.startswith("pandas.io.formats") for module in from_pandas):
        raise InputError(message)


class ValuesById:
    """Like a pandas Series, it is indexed by id, and iterates over its values."""

    ids: Any  # Two arrays, which a subclass holds or computes.
    values: Any

    def keys(self) -> list[Any]:
        """The ids."""
        return self.ids.tolist()

    def items(self) -> list[tuple[Any, Any]]:
        """Each (id, value)."""
        return list(self._pairs())

    def to_dict(self) -> dict[Any, Any]:
        """Each id's value."""
        return dict(self._pairs())

    def to_series(self, name: str = "value") -> "pandas.Series":
        """The values, indexed by id, so that pandas matches them to a frame's rows by id."""
        pandas = _pandas("to_series")
        index = pandas.Index(self.ids, name="vertex", tupleize_cols=False)
        return pandas.Series(self._column(pandas), index, name=name, copy=True)

    def to_pandas(self) -> "pandas.DataFrame":
        """A frame with the columns `vertex` and `value`."""
        pandas = _pandas("to_pandas")
        return pandas.DataFrame({"vertex": self.ids, "value": self._column(pandas)})

    def __getitem__(self, vertex: Any) -> Any:
        position = self._position(vertex)
        return on_host(self._by_vertex()[position : position + 1]).item()

    def __contains__(self, vertex: Any) -> bool:
        try:
            self._position(vertex)
        except UnknownVertexError:
            return False
        return True

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        refuse_pandas(_USE_A_SERIES)
        return iter(on_host(self.values).tolist())

    def __reversed__(self) -> Iterator[Any]:
        return reversed(on_host(self.values).tolist())  # Python's own would take positions for ids.

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        refuse_pandas(_USE_A_SERIES)
        return (np.array if copy else np.asarray)(on_host(self.values), dtype)

    @cached_property
    def _ids(self) -> Ids:
        return Ids(len(self.ids), self.ids)

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.keys(), on_host(self._by_vertex()).tolist(), strict=True)

    def _column(self, pandas: ModuleType) -> Any:
        return on_host(self._by_vertex())

    def _position(self, vertex: Any) -> int:
        try:
            return self._ids.index_of(vertex)
        except InputError as error:
            hint = (
                " For slices and masks, use .values." if isinstance(vertex, slice | list | np.ndarray) else ""
            )
            raise UnknownVertexError(f"{error}{hint}") from None

    def _by_vertex(self) -> NDArray[Any]:
        if len(self.values) != self._ids.count:
            raise InputError("this result does not have one value for each vertex. Use its .values")
        return self.values


def _pandas(method: str) -> ModuleType:
    try:
        import pandas
    except ImportError:
        raise ImportError(f"{method} needs pandas: pip install pandas") from None
    return pandas
