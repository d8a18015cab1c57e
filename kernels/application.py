"""The hook API: how an application is written. docs/applications.md is the guide.

Hooks are ordinary methods, which the translator turns into C++. The helpers below have Python bodies
too, so a hook can be called, and debugged, on NumPy arrays.
"""

import builtins
import enum
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike


class Status(enum.IntEnum):
    """What `filter` says of a vertex."""

    INACTIVE = 0  # It sends nothing, and is filtered again when a message changes it.
    ACTIVE = 1  # It sends along its edges in this iteration.
    FIXED = 2  # It is final: it never sends, receives or is filtered again.


class Reduction(enum.Enum):
    """How the messages to one vertex fold into it."""

    FIRST = "first"  # Any one message of the first iteration that brings some. Implies `visit_once`.
    MIN = "min"
    MAX = "max"
    ADD = "add"
    # A vertex that has an active neighbour hears from all its neighbours, active or not, and keeps the
    # commonest message, or the smallest of those that tie. Only an Inbox of int32 or int64 takes it.
    COMMONEST = "commonest"


class Along(enum.Enum):
    """Which way messages travel in a directed graph."""

    OUT = "out"
    IN = "in"
    BOTH = "both"


class _Field:
    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type | None = None) -> Any: ...
        def __set__(self, instance: object, value: Any) -> None: ...


@dataclass(frozen=True, eq=False)
class PerVertex(_Field):
    """An array with a value for each vertex. With `reduce`, messages fold into it.

    Unless the constructor is given an array, it starts as `fill`. That defaults to the reduction's
    identity, or else zero; None leaves it unset, for arrays that hooks write before they read.
    """

    dtype: DTypeLike
    fill: Any = ...
    reduce: Reduction | None = None


@dataclass(frozen=True, eq=False)
class Inbox(_Field):
    """The folded messages of the last iteration. Only `filter` reads it, at its own vertex, and that
    empties it, so a fused kernel can hand the value over without storing it."""

    dtype: DTypeLike
    reduce: Reduction


@dataclass(frozen=True, eq=False)
class Array(_Field):
    """An array of any length, which the constructor must be given.

    `partitioned` promises that no two calls of a hook that run at once touch the same element.
    """

    dtype: DTypeLike
    partitioned: bool = False


@dataclass(frozen=True, eq=False)
class Total(_Field):
    """A sum over vertices. Vertex hooks add to it with `+=`; `exit` reads it, after which it is zero again.

    Totals are kept in float64, so whole numbers are exact up to 2^53.
    """

    type: builtins.type[int] | builtins.type[float] = float


class Hooks:
    """Fields and the helpers that every hook may use.

    Fields are class attributes: the array kinds above, and scalars annotated `int`, `float` or `bool`.
    The constructor takes their values by name. Other methods can be called from hooks.
    """

    #: Report a division by zero or an index out of range at its Python line. False saves the tests.
    checked: ClassVar[bool] = True
    along: ClassVar[Along] = Along.OUT

    if TYPE_CHECKING:
        num_vertices: int
        #: The graph's compressed rows, along `along`. Set it to call hooks from Python.
        rows: Any

    def __init__(self, **fields: Any) -> None:
        if fields:
            self.__dict__.update(fields)

    def degree(self, vertex: int) -> int:
        return int(self.rows.offsets[vertex + 1] - self.rows.offsets[vertex])

    def first_edge(self, vertex: int) -> int:
        """The vertex's edges are numbered from here on, by ascending target."""
        return int(self.rows.offsets[vertex])

    def edge_target(self, edge: int) -> int:
        return int(self.rows.targets[edge])

    def edge_weight(self, edge: int) -> Any:
        return 1 if self.rows.weights is None else self.rows.weights[edge].item()

    def neighbours(self, vertex: int) -> list[int]:
        """For use in a `for` statement."""
        return [self.edge_target(self.first_edge(vertex) + i) for i in range(self.degree(vertex))]


class Application(Hooks):
    """A vertex-centric algorithm. An iteration filters the changed vertices, calls `exit`, and sends a
    message along each edge of the active ones.

    Hooks, of which only `emit` and a way to fold messages are required:

    - `init(v)`: once for every vertex, before the first iteration.
    - `prepare()`: by one thread before each filter pass; may set scalars.
    - `filter(v) -> Status`: first for the sources, then for each vertex that a message changed. Without
      it they are all active. With `all_active` or `level` it returns nothing.
    - `exit() -> bool`: by one thread after each filter pass; may set scalars. Without it the run ends when
      nothing is active. With it, such an iteration is followed by one that filters every vertex that is
      not fixed, except with `visit_once`, `level` or `priority`, where the run ends.
    - `emit(u, weight) -> message`: `weight` may be left out, and the target `v` may follow it.
    - `cond(v) -> bool`: False spares `v` this iteration's messages.
    - `comp(v, message) -> bool`, `comp_atomic(v, message) -> bool`: fold a message and say whether `v`
      changed, where no field declares a reduction. `comp_atomic` may run beside other calls for `v`.
    - `priority(v) -> number`: active vertices wait until the window, which rises, reaches them. It needs a
      MIN or MAX reduction, and a message must never give its target a lower priority than its sender's.
    - `level(v) -> int`: replaces the sources. Each iteration filters one level, from the highest down to
      0, and messages reach only the next. Levels lie below `num_vertices`; negative ones take no part.
    - `finish(v)`: once for every vertex, after the last iteration.
    """

    #: Every vertex is filtered and active in every iteration.
    all_active: ClassVar[bool] = False
    #: A vertex receives in one iteration only, and active sources in none.
    visit_once: ClassVar[bool] = False
    #: With `all_active` and an Inbox: a vertex may receive what its senders emit after this iteration's
    #: filter, instead of the last one's. For fixed points, which any such order reaches, and sooner.
    sweeps_in_place: ClassVar[bool] = False
    #: With `priority` and MIN: the priority is the field that messages fold into, and a message is its
    #: sender's priority plus the weight, which is not negative. Kernels may then put off heavy edges.
    adds_weight: ClassVar[bool] = False
    #: The type that messages are rounded to. By default, that of the field they fold into.
    message_type: ClassVar[DTypeLike | None] = None
    #: The array that becomes `Result.values`. By default, the first one declared.
    output: ClassVar[str | None] = None

    if TYPE_CHECKING:
        iteration: int  # From 0; the number of expands that are complete.
        num_active: int  # For `exit`: how many vertices the filter pass left active.


class EdgeApplication(Application):
    """An edge-centric algorithm: each iteration updates every vertex, then visits the active ones' edges.

    - `update(v) -> Status`: first for the sources, then for every vertex that is not fixed. Without it the
      sources are active, in the first iteration only.
    - `filter(u, v, weight, edge) -> Status`: optional; only an active edge goes on to `comp`.
    - `comp(u, v, weight, edge)`, `comp_atomic(...)`: act on the edge. Trailing parameters may be left out.
    - `init`, `prepare`, `exit` and `finish` are those of `Application`. The run ends when nothing is active.
    """

    #: The first iteration visits only two edges a vertex. The back end chooses which.
    samples_first: ClassVar[bool] = False


class Computation(Hooks):
    """Independent work on a range of elements, with the one hook `compute(i)`."""


def atomic_add(array: Any, index: int, value: Any) -> Any:
    """Add in one step, and return the old value."""
    old = array[index]
    array[index] = old + value
    return old


def atomic_min(array: Any, index: int, value: Any) -> Any:
    """Keep the smaller in one step, and return the old value."""
    old = array[index]
    array[index] = min(old, value)
    return old


def atomic_max(array: Any, index: int, value: Any) -> Any:
    """Keep the larger in one step, and return the old value."""
    old = array[index]
    array[index] = max(old, value)
    return old


def compare_and_swap(array: Any, index: int, expected: Any, value: Any) -> bool:
    """Store `value` if the element is still `expected`, and say whether it was."""
    if array[index] != expected:
        return False
    array[index] = value
    return True


def prefetch(array: Any, index: int) -> None:
    """Hint that an element will soon be read. It changes no result, whatever the index."""


def simd_range(*bounds: int) -> range:
    """`range`, with the promise that no turn of the loop touches what another one writes."""
    return range(*bounds)


def random_unit(seed: int, stream: int, step: int) -> float:
    """A number in [0, 1) that depends on the arguments alone, on every back end (SplitMix64's mixer)."""
    state = 0
    for word in (seed, stream, step):
        state = (state + int(word) + 0x9E3779B97F4A7C15) % 2**64
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        state ^= state >> 31
    return (state >> 11) / 2**53


def identity(reduction: Reduction | None, dtype: DTypeLike) -> Any:
    """The value that any message replaces, or leaves as it is."""
    if reduction not in (Reduction.MIN, Reduction.MAX, Reduction.COMMONEST):
        return 0
    kind: Any = np.dtype(dtype)
    lowest, highest = (-np.inf, np.inf) if kind.kind == "f" else (np.iinfo(kind).min, np.iinfo(kind).max)
    return lowest if reduction is Reduction.MAX else highest
