"""The small protocol that every back end follows."""

import enum
import hashlib
import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Array, Csr, Topology
from graphswitch.kernels.variants import Fusion, Variant

#: A row for each iteration. `kernel` is a Variant.code. `stepping` indexes Stepping, and is 0 (Remain)
#: unless the window moved just before; `seconds` then includes moving it.
STEP = np.dtype(
    [("kernel", "i4"), ("stepping", "u2"), ("vertices", "i8"), ("edges", "i8"), ("seconds", "f8")], align=True
)
#: A view of the same rows. The two bytes after `stepping` hold the Chooser of the kernel.
CHOSEN_BY = np.dtype({"names": ["chosen_by"], "formats": ["u2"], "offsets": [6], "itemsize": STEP.itemsize})


@dataclass(frozen=True)
class Device:
    kind: str  # "cpu", "cuda" or "emulator"
    name: str
    workers: int  # Threads in use, or multiprocessors.
    cache_bytes: int  # The second-level cache.
    #: Whether a GPU can launch cooperatively. It is no field, so stored records and fingerprints lack it.
    cooperative: ClassVar[bool] = True

    def __hash__(self) -> int:
        return self.workers  # Every call looks a few things up by device, and a process has few devices.

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(astuple(self)).encode()).hexdigest()[:16]

    @property
    def resources(self) -> str:
        workers = "threads" if self.kind == "cpu" else "multiprocessors"
        return f"{self.workers} {workers}, {self.cache_bytes >> 10:,} KiB of L2"

    def offers(self, variant: Variant) -> bool:
        """Whether this device runs a variant that the table has for its kind."""
        return self.cooperative or variant.fusion is not Fusion.PERSISTENT

    def without_cooperative_launches(self) -> "Device":
        device = replace(self)
        object.__setattr__(device, "cooperative", False)
        return device


@dataclass(slots=True)
class Job:
    """One application on one graph. The runtime has validated all of it."""

    program: Program
    #: Already turned so that messages travel along `outgoing`.
    topology: Topology
    #: Scalars, and the arrays that were given: contiguous, of the declared type, on the host or on the
    #: back end's device. Hooks write to those in place.
    fields: Mapping[str, Any]
    #: The distinct int32 vertices that are filtered first. None means all.
    sources: Array | None = None
    #: The selector's inputs that hold for the whole run. They follow the counters.
    constants: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    #: The window's first width, which is its least width times a power of two. Steps double or halve it.
    window: float = 1.0
    least_window: float = 1.0
    #: A message gives a priority at least this far above its sender's. A back end may skip work by it.
    least_rise: float = 0.0
    #: How far beyond the window's start an iteration that puts off heavy edges may go.
    reach: float = 1.0
    #: Stop after this many expands, once the next filter pass and `exit` have run.
    max_iterations: int | None = None
    keep_frontier: bool = False
    #: A whole run may do without a layout that is not worth its price.
    thrifty: bool = True
    #: The outcome's arrays stay on the back end's device, and none that was given is copied back.
    resident: bool = False
    #: Such a run waits until a layout would have saved this many times its estimated price.
    patience: float = 1.0
    #: On a CPU, passes that belong to no variant, such as `init`, take the team from this many vertices on.
    team_vertices: int = 1 << 14
    #: A Session builds every layout that it uses, unless this lets it be `thrifty` too.
    thrifty_session: bool = False

    def private(self) -> "Job":
        """The job with its own copies of the given arrays that hooks write."""
        written = [slot.name for slot in self.program.arrays if slot.written and slot.name in self.fields]
        return replace(self, fields={**self.fields, **{name: self.fields[name].copy() for name in written}})


@dataclass(slots=True)
class Outcome:
    #: Scalars, totals and arrays by name. Arrays that were not given come back as NumPy arrays, unless
    #: the job is `resident`.
    state: dict[str, Any]
    steps: NDArray[Any]
    #: False if `max_iterations` cut the run short.
    complete: bool = True
    #: With `keep_frontier`, the vertices that were active at the end, in any order.
    frontier: Array | None = None


class Pause(enum.IntEnum):
    """What a session will do next."""

    FINISHED = 0
    ITERATION = 1
    WINDOW = 2  # Nothing is active, and the window is about to move.


@dataclass(frozen=True)
class Moment:
    pause: Pause
    #: The very vector that the selector is given here: counters, then constants.
    inputs: NDArray[np.float64]
    #: Where the window ends. At a WINDOW pause, every lower priority is settled.
    window_end: float


class Leg(NamedTuple):
    """What a call of `advance` did."""

    steps: NDArray[Any]
    #: If a limit was given, what these iterations would cost a run that kept to their variant.
    seconds: float
    #: The part of `seconds` that went into assembling inputs and following trees, if `profile` was set.
    selection_seconds: float
    #: What a run pays on top if it keeps to the variant for these iterations only. On a GPU, that is the
    #: share of the host's last wait which further iterations would have borne.
    switch_seconds: float = 0.0


class Session(Protocol):
    """A run that labelling can stop, rewind and time. It opens after the first filter pass."""

    def moment(self) -> Moment: ...

    def advance(
        self,
        policy: Policy,
        iterations: int | None = None,
        *,
        windows: int | None = None,
        horizon: float = math.inf,
        profile: bool = False,
    ) -> Leg:
        """Run on, until the end or the first of these: `iterations` expands, each with the filter pass
        after it, are done; the window has moved `windows` times and is about to move again; every priority
        below `horizon` is settled (no window reaches past it). At a WINDOW pause, `iterations=0` just
        moves the window. Layouts are built off the clock."""

    def snapshot(self) -> object: ...

    def restore(self, snapshot: object) -> None:
        """Rewind, and leave the caches no warmer than a run that came this far would."""

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The written arrays as they are now, on the host. They may change with the next call."""

    def finish(self) -> Outcome:
        """Run the `finish` hook. The outcome's steps are empty: `advance` has returned them."""

    def close(self) -> None: ...


class Backend(Protocol):
    """A hook's fault is raised as an InputError with the message from `Program.faults`."""

    device: Device

    def kernel_version(self) -> str:
        """A hash of the kernels' source. Labels hold for one version only."""

    def run(self, job: Job, policy: Policy) -> Outcome: ...

    def open(self, job: Job) -> Session: ...

    def compute(self, job: Job, count: int, cost: int = 1) -> Outcome:
        """Call a Computation's hook for 0 to `count` - 1. `cost` is roughly the steps that one call takes."""

    def load(self, program: Program, computation: bool) -> None:
        """Compile and load its kernels now, and not when they first run."""

    def resident(self, array: NDArray[Any]) -> Array:
        """The array where this back end's kernels can use it again and again without a copy."""

    def empty(self, count: int, dtype: DTypeLike) -> Array:
        """A new resident array, made where it lies."""

    def filled(self, count: int, value: float, dtype: DTypeLike) -> Array: ...

    def rows(self, topology: Topology) -> Csr:
        """The graph's offsets and targets where this back end's kernels read them."""

    def to_host(self, array: Array) -> NDArray[Any]: ...

    def describe(self) -> dict[str, str]:
        """Facts about the compiler and the device, for `graphswitch doctor`."""
