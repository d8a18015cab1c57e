"""The loop that drives the kernels, on a GPU and on the emulator alike.

The device keeps the loop's variables and follows the policy itself. The host queues a batch of launches for
what it chose, and reads the state back. Where the choice is likely to hold, a batch has several iterations.
"""

import math
import time
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cuda.iteration import Launcher
from graphswitch.kernels.cuda.plan import Plan
from graphswitch.kernels.cuda.records import LOG_ROWS, NO_LIMIT
from graphswitch.kernels.cuda.source import can_stay, keeps_frontier
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.device import STEP, Outcome, Pause
from graphswitch.kernels.topology import Array
from graphswitch.kernels.variants import Fusion, Variant
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

#: The most iterations that are queued at once. More would waste more launches after the last one.
BATCH = 8
_QUEUE, _BITMAP = (Variant.parse(f"Push-{form}-CM-Standalone").code for form in ("Queue", "Bitmap"))
_EVERY_PASS = -1
_ITERATION = int(Pause.ITERATION)


class Loop:
    """All methods are called inside `Platform.selected`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._job, self._traits = workspace, workspace.job, workspace.job.program.traits
        self._control, self._run = workspace.control, workspace.run
        self._launcher: Launcher | None = None
        self._log = bytearray()
        self._timed_batches = 0
        #: Whether every batch ends with a launch of `finish`, in case it is the last.
        self._queues_finish = False

    def set_limits(
        self, iterations: int = NO_LIMIT, moves_before: int = NO_LIMIT, windows: int = NO_LIMIT,
        horizon: float = math.inf,
    ) -> None:  # fmt: skip
        """The job's own, and those at which the run pauses: see Run in engine/state.cuh."""
        run, most = self._run, self._job.max_iterations
        run.max_iterations = NO_LIMIT if most is None or most > NO_LIMIT else most
        run.iteration_limit, run.moves_before, run.window_limit = iterations, moves_before, windows
        run.horizon, run.least_window = horizon, self._job.least_window

    def start(self) -> None:
        """Queue all that comes before the first iteration."""
        job, workspace, control = self._job, self._workspace, self._control
        windowed, count = self._traits.windowed, job.topology.num_vertices
        sources = job.sources if keeps_frontier(self._traits) else None
        control.iteration, control.kernel = -1, _BITMAP if sources is None and not windowed else _QUEUE
        if windowed:
            control.window_width, control.window_end = job.window, -math.inf
            control.moving, control.nearest = True, 2**64 - 1
        self._run.source = -1
        if sources is None:
            control.refilter = True
        else:
            control.touched = len(sources)
            self._send(sources)
        workspace.write()
        cooperative = workspace.platform.device.cooperative
        for chosen_pass in (_EVERY_PASS,) if cooperative else range(workspace.module.start_passes):
            workspace.launch("start", count, chosen_pass)

    def _send(self, sources: Array) -> None:
        workspace, platform = self._workspace, self._workspace.platform
        if not isinstance(sources, np.ndarray) or platform.holds(sources):
            workspace.buffer("touched_list")[: len(sources)] = platform.upload(sources)
        elif len(sources) == 1:
            self._run.source = sources.item()
        elif len(sources):
            self._sources = sources = np.ascontiguousarray(sources, np.int32)  # The copy may come later.
            platform.post(sources.ctypes.data, workspace.buffer("touched_list"), sources.nbytes)

    def read_start(self, rows: int = 0) -> None:
        self._workspace.read(rows)
        if self._traits.levelled and self._control.level > (count := self._job.topology.num_vertices):
            raise InputError(
                f"{self._job.program.name}.level must stay below the number of vertices, {count:,}"
            )

    def run(self, plan: Plan) -> Outcome:
        """The whole job. The host waits only to hear of iterations, and never for the start or the end."""
        module, program = self._workspace.module, self._job.program
        self._queues_finish = bool(module.has_finish and (program.totals or program.faults))
        self.set_limits()
        self._run.log_end = LOG_ROWS
        self.start()
        rows = self._queue_opening(plan)
        self._queue_finish()
        self.read_start(rows)
        self._log += self._workspace.log(self._control.iteration)
        if self._control.pause:
            self.iterate(plan)
        if module.has_finish and not self._queues_finish:
            self._workspace.launch("finish", self._job.topology.num_vertices, True)
        return self.outcome()

    def _queue_opening(self, plan: Plan) -> int:
        """The iterations that can be queued before the first choice is heard. Returns the most that may run.

        The kernels that loop by themselves need not be told the variant, and return if it is none of theirs.
        """
        job, workspace, traits = self._job, self._workspace, self._traits
        sources = job.sources if keeps_frontier(traits) else None
        few = sources is not None and len(sources) <= workspace.platform.small_edges
        begins_small = plan.may_stay and (few or traits.levelled)
        if begins_small:
            workspace.launch("resident", 1)
        if plan.may_persist:
            self._persist()
        if begins_small or plan.may_persist:
            return LOG_ROWS
        if len(plan.variants) > 1:
            return 0
        [(code, variant)] = plan.variants.items()
        in_bitmap = sources is None and not traits.windowed
        self._launching().opening(code, variant, min(BATCH, self._run.max_iterations), in_bitmap)
        return LOG_ROWS if plan.may_stay else BATCH

    def iterate(self, plan: Plan, timed: bool = False) -> float:
        """Runs batches up to the limits. If `timed`, it returns the share of the last one's round trip that
        further iterations would have borne."""
        control, run, workspace, unshared = self._control, self._run, self._workspace, 0.0
        with progress_bar(self._job.program.name, None) as show:
            while control.moving or (control.pause == _ITERATION and control.iteration < run.iteration_limit):
                first, started = control.iteration, time.perf_counter()
                run.log_start, run.log_end = first, first + LOG_ROWS
                self._timed_batches += timed
                run.timed_batch = self._timed_batches if timed else 0
                room, rows = self._queue_batch(plan)
                self._queue_finish()
                workspace.read(rows)
                done = control.iteration - first
                if timed and done:
                    busy = (control.batch_ended - control.batch_began) * 1e-9
                    unshared = max(time.perf_counter() - started - busy, 0) * max(1 - done / room, 0)
                self._log += workspace.log(done)
                show(len(self._log) // STEP.itemsize)
        return unshared

    def _queue_batch(self, plan: Plan) -> tuple[int, int]:
        """Returns the iterations that one wait would serve without limits, and the most that may run."""
        control = self._control
        if control.moving and not plan.always_persists:
            self._launching().move_window()
            return 0, 0
        if control.moving or (variant := plan.variants[control.kernel]).fusion is Fusion.PERSISTENT:
            self._persist()
            return LOG_ROWS, LOG_ROWS
        left = min(self._run.iteration_limit, self._run.max_iterations) - control.iteration
        count = self._likely_repeats(plan)
        queued = min(count, left, control.level if self._traits.levelled else left)
        self._launching().iterations(control.kernel, variant, queued)
        if control.stays:
            return LOG_ROWS, LOG_ROWS
        return count, LOG_ROWS if queued > 1 and can_stay(variant) else queued

    def _likely_repeats(self, plan: Plan) -> int:
        """For how many iterations to bet on the selector's choice. A lost bet costs only empty launches."""
        if self._control.stays:
            return 1  # That launch goes on by itself.
        if len(plan.variants) == 1 or self._traits.all_active:
            return BATCH
        recent = np.frombuffer(self._log[-2 * BATCH * STEP.itemsize :], STEP)["kernel"].tolist()
        streak = sum(1 for _ in takewhile(self._control.kernel.__eq__, reversed(recent)))
        return max(streak // 2, 1)

    def _persist(self) -> None:
        topology = self._job.topology
        self._workspace.launch("persist", max(topology.num_vertices, topology.num_arcs))
        self._launcher = None  # What that knew of STRICT's sums no longer holds.

    def _launching(self) -> Launcher:
        self._launcher = self._launcher or Launcher(self._workspace)
        return self._launcher

    def _queue_finish(self) -> None:
        if self._queues_finish:
            self._workspace.launch("finish", self._job.topology.num_vertices)

    def take_steps(self) -> NDArray[Any]:
        log, self._log = self._log, bytearray()
        return np.frombuffer(log, STEP)

    def outcome(self) -> Outcome:
        frontier = self._frontier() if self._job.keep_frontier else None
        return Outcome(self._workspace.results(), self.take_steps(), not self._control.cut_short, frontier)

    def _frontier(self) -> Array:
        control, buffer, platform = self._control, self._workspace.buffer, self._workspace.platform
        count, xp = control.active.vertices, platform.xp
        if self._traits.all_active or count == 0:
            vertices = xp.arange(count, dtype=np.int32)
        elif self._traits.levelled:
            start = int(buffer("level_starts")[control.level])
            vertices = buffer("by_level")[start : start + count].copy()
        elif control.in_bitmap:
            bits = xp.unpackbits(buffer(f"bitmap{control.side}").view(np.uint8), bitorder="little")
            vertices = xp.flatnonzero(bits).astype(np.int32)
        else:
            vertices = buffer(f"queue{control.side}")[:count].copy()  # A view would keep the whole arena.
        return vertices if self._job.resident else platform.download(vertices)
