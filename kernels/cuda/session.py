"""A run on a GPU that labelling can stop, rewind and time."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cuda.loop import Loop
from graphswitch.kernels.cuda.module import Module
from graphswitch.kernels.cuda.plan import Plan
from graphswitch.kernels.cuda.records import NO_LIMIT
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.device import Job, Leg, Moment, Outcome, Pause
from graphswitch.kernels.policy import Counter, Policy
from graphswitch.kernels.topology import Array


class GpuSession:
    """Follows kernels.device.Session."""

    def __init__(self, module: Module, job: Job, plans: Callable[[Policy], Plan]) -> None:
        self._platform, self._job, self._plans = module.platform, job, plans
        with self._platform.selected():
            self._workspace = Workspace(module, job)
            self._control, self._loop = self._workspace.control, Loop(self._workspace)
            self._loop.set_limits(0, 0, 0)  # So the device chooses nothing yet.
            self._loop.start()
            self._loop.read_start()

    def moment(self) -> Moment:
        control = self._control
        inputs = np.array(control.inputs[: len(Counter) + len(self._job.constants)])
        return Moment(Pause(control.pause), inputs, control.window_end)

    def advance(
        self,
        policy: Policy,
        iterations: int | None = None,
        *,
        windows: int | None = None,
        horizon: float = math.inf,
        profile: bool = False,
    ) -> Leg:
        workspace, control, loop = self._workspace, self._control, self._loop
        with self._platform.selected():
            workspace.bind(plan := self._plans(policy))
            moves_before = _limit(control.iteration, 1 if iterations == 0 else iterations)
            loop.set_limits(
                _limit(control.iteration, iterations), moves_before, _limit(control.windows, windows), horizon
            )
            workspace.run.profile = profile
            workspace.launch_single("resume")
            workspace.read()

            # The device is idle before and after, so the host's clock tells what a run pays.
            limited = iterations is not None or windows is not None or horizon < math.inf
            started = time.perf_counter()
            switch = loop.iterate(plan, limited)
            seconds = time.perf_counter() - started - switch
        # The device's own clock tells the steps apart.
        steps = loop.take_steps()
        if (logged := steps["seconds"].sum()) > 0:
            steps["seconds"] *= seconds / logged
        return Leg(steps, seconds, min(control.selection_nanoseconds * 1e-9, seconds), switch)

    def _changing(self) -> list[Array]:
        workspace = self._workspace
        return [workspace.arena[: workspace.blueprint.lasting_size], *workspace.written().values()]

    def snapshot(self) -> list[Array]:
        platform, arrays = self._platform, self._changing()
        with platform.selected(), platform.reserving(sum(array.nbytes for array in arrays), "a snapshot"):
            return [array.copy() for array in arrays]

    def restore(self, snapshot: Any) -> None:
        platform, arrays = self._platform, self._changing()
        with platform.selected():
            for array, saved in zip(arrays, snapshot, strict=True):
                array[...] = saved
            # What fits the cache stays there in a real run too. Otherwise, undo the last replay's warming.
            cache = platform.device.cache_bytes
            if self._job.topology.outgoing.targets.nbytes + sum(array.nbytes for array in arrays) > cache:
                platform.clear(platform.empty(2 * cache, np.uint8))
            self._workspace.read()

    def arrays(self) -> dict[str, NDArray[Any]]:
        names = [slot.name for slot in self._job.program.arrays if slot.written]
        with self._platform.selected():
            return {name: self._platform.download(self._workspace.fields[name]) for name in names}

    def finish(self) -> Outcome:
        with self._platform.selected():
            self._workspace.launch("finish", self._job.topology.num_vertices, True)
            self._workspace.read()
            return self._loop.outcome()

    def close(self) -> None:
        """Returns the device memory now, even if the session itself lives on."""
        vars(self).clear()


def _limit(done: int, more: int | None) -> int:
    return NO_LIMIT if more is None else min(done + int(more), NO_LIMIT)
