"""Spreads batches over Dask workers: one at a time on a device, and only on devices that are alike."""

import os
import socket
import tempfile
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import dask.config
from distributed import Client, Future, LocalCluster, get_worker

from graphswitch.pipeline.timing_settings import ClusterSettings, DeviceSettings
from graphswitch.pipeline.workers.batches import Answer, Batch
from graphswitch.pipeline.workers.child import Failure
from graphswitch.pipeline.workers.worker import Call, Identity, Worker
from graphswitch.support.errors import BackendError, GraphswitchError, InputError
from graphswitch.support.notices import notice

_ATTEMPTS = 3
_PATIENCE_SECONDS = 120
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class _Seat:
    """Where a Dask worker's device is. Workers that share a device have equal seats."""

    host: str
    visible_gpu: str
    index: int | None
    identity: Identity


class Cluster:
    """Dask moves the data and finds out who has died. Placing is done here, since a device can be shared
    by workers that know nothing of each other."""

    def __init__(self, device: DeviceSettings, settings: ClusterSettings) -> None:
        if settings.scheduler and settings.devices:
            raise InputError("give cluster.scheduler or cluster.devices, not both")
        self._device, self._indices = device, settings.devices
        self._seats: dict[str, _Seat] = {}
        self._local = None
        for index in self._indices:
            with closing(Worker(device, index)) as worker:
                worker.identity()  # A wrong index gets its message before the cluster starts.
        if self._indices:
            self._local = _private_cluster(len(self._indices))
        try:
            self._client = Client(self._local or settings.scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BackendError(f"no Dask scheduler answers at {settings.scheduler}: {error}") from None
        try:
            self._client.run_on_scheduler(_answer)
        except ImportError as error:
            self.close()
            raise BackendError(
                f"the Dask scheduler at {settings.scheduler} unpacks every job, so it needs the same "
                f"graphswitch[train,cluster] as the workers. There: {error}"
            ) from None

    def identity(self) -> Identity:
        """That of the most devices."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (seats := set(self._survey().values())):
            _wait(deadline, "the cluster has no workers")
        counts = Counter(seat.identity for seat in seats)
        return max(counts, key=lambda identity: (counts[identity], identity.key))

    def run(self, batches: Iterable[Batch], wanted: Identity, timeout: float) -> Iterator[Answer]:
        # The largest go first, so that none is left to run alone at the end.
        waiting = deque(sorted(batches, key=lambda batch: -batch.effort))
        running: dict[_Seat, tuple[str, Batch, Future]] = {}
        losses: Counter[Batch] = Counter()
        passed_over: set[_Seat] = set()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while waiting or running:
            seats = self._survey()
            for seat, (address, batch, future) in list(running.items()):
                if address in seats and not future.done():
                    continue
                del running[seat]
                answers = _collect(future)
                if isinstance(answers, Failure):
                    losses[batch] += 1
                    if losses[batch] < _ATTEMPTS:
                        notice(f"{batch.name} goes to another worker: {answers.reason}")
                        waiting.appendleft(batch)
                        continue
                    answers = dict.fromkeys(batch.calls, answers)
                yield from ((batch, key, answer) for key, answer in answers.items())
            for address, seat in seats.items():
                if seat.identity != wanted and seat not in passed_over:
                    passed_over.add(seat)
                    notice(f"{seat.host} is left idle: it has {seat.identity}, not {wanted}")
                if seat.identity == wanted and waiting and seat not in running:
                    batch = waiting.popleft()
                    running[seat] = address, batch, self._submit(address, seat, batch, timeout)
            if running or not waiting:
                deadline = time.monotonic() + _PATIENCE_SECONDS
            _wait(deadline, f"no worker has {wanted}")

    def close(self) -> None:
        self._client.close()
        if self._local is not None:
            self._local.close()

    def _survey(self) -> dict[str, _Seat]:
        """The seats of the workers that are alive now, by address."""
        alive = self._client.nthreads()
        if new := [address for address in alive if address not in self._seats]:
            found = self._client.run(_seat, self._device, self._indices, workers=new, on_error="return")
            for address, seat in found.items():
                if isinstance(seat, GraphswitchError | ImportError):
                    raise BackendError(f"the worker at {address} cannot label: {seat}")
                if isinstance(seat, _Seat):
                    self._seats[address] = seat
        return {address: self._seats[address] for address in alive if address in self._seats}

    def _submit(self, address: str, seat: _Seat, batch: Batch, timeout: float) -> Future:
        content = batch.graph.read_bytes()
        try:
            sent = self._client.scatter(content, workers=[address], hash=False, timeout=2)
        except (OSError, KeyError):
            sent = None  # The worker has just died, which the next survey finds.
        order = _Order(self._device, seat.index, seat.identity, batch.calls, timeout)
        return self._client.submit(_run_batch, order, sent, workers=[address], pure=False)


def _private_cluster(workers: int) -> LocalCluster:
    """Dask runs whatever it is sent, and every user of a machine can reach its loopback ports.

    So all connections need a key that is made for this cluster alone. Dask's HTTP servers ask for none and
    cannot be turned off, so they get no pages.
    """
    with dask.config.set({f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")}):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            security=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
        )


@dataclass(frozen=True)
class _Order:
    device: DeviceSettings
    index: int | None
    wanted: Identity
    calls: Mapping[Any, Call]
    timeout: float


def _wait(deadline: float, complaint: str) -> None:
    if time.monotonic() > deadline:
        raise BackendError(f"{complaint}. Start some with `dask worker`; the labels so far are kept.")
    time.sleep(_POLL_SECONDS)


def _collect(future: Future) -> dict[Any, Any] | Failure:
    try:
        if future.status not in ("finished", "error"):
            return Failure("its worker was lost")
        return dict(future.result(timeout=30))
    except Exception as error:
        return Failure(repr(error))
    finally:
        future.cancel()


def _answer() -> None:
    """A process can run this only if it can import our jobs."""


def _set_by_nanny(dask_worker: Any) -> list[str]:
    """The variables with which Dask's nanny tunes a worker for Dask's own tasks.

    They make malloc give memory back early and allow one thread, which is not how users' programs run. The
    nanny keeps a value that the user has set, and so do we.
    """
    settings = dask.config.get("distributed.nanny.pre-spawn-environ") if dask_worker.nanny else {}
    return [name for name, value in settings.items() if os.environ.get(name) == str(value)]


def _seat(device: DeviceSettings, indices: tuple[int, ...], dask_worker: Any) -> _Seat:
    index = indices[int(dask_worker.name)] if indices else None
    with closing(Worker(device, index, _set_by_nanny(dask_worker))) as worker:
        identity = worker.identity()
    gpu = os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0] if identity.device.kind == "cuda" else ""
    return _Seat(socket.gethostname(), gpu, index, identity)


@cache
def _worker(_address: str, device: DeviceSettings, index: int | None) -> Worker:
    return Worker(device, index, _set_by_nanny(get_worker()))


def _run_batch(order: _Order, content: bytes) -> list[tuple[Any, Any]]:
    worker = _worker(get_worker().address, order.device, order.index)
    with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as folder:
        graph = Path(folder, "graph.gsg")
        graph.write_bytes(content)
        return [
            (key, worker.call(graph, call, order.wanted, order.timeout)) for key, call in order.calls.items()
        ]
