"""Runs calls on graphs, in one local worker or on a cluster."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Protocol

from graphswitch.pipeline.timing_settings import ClusterSettings, DeviceSettings
from graphswitch.pipeline.workers.batches import Answer, Batch
from graphswitch.pipeline.workers.child import Failure
from graphswitch.pipeline.workers.worker import SECONDS_TO_OPEN, Identity, Worker
from graphswitch.support.extras import require_extra


class Devices(Protocol):
    def identity(self) -> Identity: ...

    def run(self, batches: Iterable[Batch], wanted: Identity, timeout: float) -> Iterator[Answer]:
        """Answers as they come, only ever from devices with the `wanted` identity."""

    def close(self) -> None: ...


class LocalDevice:
    """At the `deadline`, by `time.monotonic`, the call in progress is dropped and no other begins."""

    def __init__(
        self, settings: DeviceSettings, index: int | None = None, deadline: float = math.inf
    ) -> None:
        self._worker, self._deadline = Worker(settings, index), deadline

    def identity(self) -> Identity:
        return self._worker.identity(min(SECONDS_TO_OPEN, self._deadline - time.monotonic()))

    def run(self, batches: Iterable[Batch], wanted: Identity, timeout: float) -> Iterator[Answer]:
        for batch in batches:
            for key, call in batch.calls.items():
                if (left := self._deadline - time.monotonic()) <= 0:
                    return
                answer = self._worker.call(batch.graph, call, wanted, min(timeout, left))
                if isinstance(answer, Failure) and time.monotonic() >= self._deadline:
                    return
                yield batch, key, answer

    def close(self) -> None:
        self._worker.close()


def open_devices(
    device: DeviceSettings, cluster: ClusterSettings, deadline: float = math.inf
) -> closing[Devices]:
    if not (cluster.scheduler or cluster.devices):
        return closing(LocalDevice(device, deadline=deadline))
    require_extra("cluster", "Labelling on a cluster")
    from graphswitch.pipeline.workers.cluster import Cluster

    return closing(Cluster(device, cluster))
