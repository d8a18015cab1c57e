"""The child process that holds a device and does the timing."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.device import Backend, Device
from graphswitch.pipeline.labelling.workloads import Subject
from graphswitch.pipeline.timing_settings import DeviceSettings
from graphswitch.pipeline.workers.child import Child, Failure
from graphswitch.selection.faults import recorded_faults
from graphswitch.support.errors import BackendError

#: A function of a graph that can be pickled.
Call = Callable[[Subject], Any]

SECONDS_TO_OPEN = 120


@dataclass(frozen=True)
class Identity:
    """What labels hold for."""

    device: Device
    kernel_version: str
    #: The variants that `doctor` has found to fail on it, which are not timed.
    faulty: tuple[str, ...] = field(default=(), compare=False)

    @staticmethod
    def here(settings: DeviceSettings, index: int | None = None) -> "Identity":
        return Identity.of(get_backend(settings.backend, settings.threads, index))

    @staticmethod
    def of(backend: Backend) -> "Identity":
        faulty = sorted(map(str, recorded_faults(backend.device)))
        return Identity(backend.device, backend.kernel_version(), tuple(faulty))

    @staticmethod
    def parse(stored: dict[str, Any]) -> "Identity":
        """The inverse of `asdict`."""
        return Identity(Device(**stored["device"]), stored["kernel_version"], tuple(stored.get("faulty", ())))

    @property
    def key(self) -> str:
        return f"{self.device.kind}-{self.device.fingerprint}-{self.kernel_version[:16]}"

    def __str__(self) -> str:
        return f"{self.device.name} ({self.device.workers} workers, kernels {self.kernel_version[:8]})"

    def require(self, wanted: "Identity") -> None:
        if self != wanted:
            raise BackendError(
                f"this is {self}, but the work began on {wanted}. In a workspace, run `dvc repro` in full."
            )


def described(device: Device) -> str:
    """All that makes two devices unlike."""
    return f"{device.name} ({device.kind}, {device.resources})"


class Worker:
    """It keeps the last graph loaded, and inherits the environment, less the variables named in `unset`."""

    def __init__(
        self, settings: DeviceSettings, index: int | None = None, unset: Collection[str] = ()
    ) -> None:
        self._settings, self._index, self._child = settings, index, Child(dict.fromkeys(unset))

    def call(self, graph: Path, call: Call, wanted: Identity, timeout: float) -> Any:
        """What `call` returns on the `wanted` device, or a Failure."""
        # Not "auto", which would take the CPU if the GPU is busy or lost.
        pinned = replace(self._settings, backend=wanted.device.kind)
        return self._child.ask(partial(_on_graph, call, graph, wanted, pinned, self._index), timeout)

    def identity(self, timeout: float = SECONDS_TO_OPEN) -> Identity:
        """As the child sees it: the environment can set the number of threads, and a GPU in exclusive mode
        serves only the first process that opens it."""
        found = self._child.ask(partial(Identity.here, self._settings, self._index), timeout)
        if isinstance(found, Failure):
            raise BackendError(f"the device cannot be opened: {found.reason}")
        return found

    def close(self) -> None:
        self._child.close()


def _on_graph(call: Call, graph: Path, wanted: Identity, settings: DeviceSettings, index: int | None) -> Any:
    _identity(settings, index).require(wanted)  # A restarted child may have been given another device.
    return call(_subject(graph, settings, index))


_identity = lru_cache(maxsize=1)(Identity.here)


@lru_cache(maxsize=1)
def _subject(graph: Path, settings: DeviceSettings, index: int | None) -> Subject:
    return Subject(graph, get_backend(settings.backend, settings.threads, index))
