"""The loop that drives the kernels, on a GPU and on the emulator alike.

The device keeps the loop's variables and follows the policy itself. The host queues what it chose and reads
the state back. Where the choice is likely to hold, it queues several iterations for each read.
"""

import math
import time
from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.application import Reduction
from graphswitch.kernels.cuda import layouts
from graphswitch.kernels.cuda.iteration import SCRATCH, Launcher, buffers_for
from graphswitch.kernels.cuda.plan import Plan
from graphswitch.kernels.cuda.platform import Kernel, Platform
from graphswitch.kernels.cuda.records import LOG_ROWS, NO_LIMIT
from graphswitch.kernels.cuda.source import keeps_frontier
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.device import STEP, Job, Leg, Moment, Outcome, Pause
from graphswitch.kernels.policy import Counter, Policy
from graphswitch.kernels.topology import Array
from graphswitch.kernels.variants import Balance, Direction, Variant
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

_QUEUE, _BITMAP = (Variant.parse(f"Push-{form}-CM-Standalone").code for form in ("Queue", "Bitmap"))
#: The most iterations that are queued at once. More would waste more launches after the last one.
BATCH = 8


class GpuSession:
    def __init__(
        self, platform: Platform, job: Job, kernels: Callable[[str], Kernel], plans: Callable[[Policy], Plan]
    ) -> None:
        self._platform, self._job, self._plans = platform, job, plans
        self._traits, count = job.program.traits, job.topology.num_vertices
        self._batches = 0
        self._levels: layouts.Levels | None = None
        with platform.selected():
            self._workspace = Workspace(
                platform, job, kernels, buffers_for(self._traits, count, platform.block)
            )
            self._launcher = Launcher(self._workspace, self._traits, count, job.topology.num_arcs)
            self._control = self._workspace.control
            self._start()

    def _start(self) -> None:
        job, workspace, control = self._job, self._workspace, self._control
        count = job.topology.num_vertices
        sources = job.sources if keeps_frontier(self._traits) else None
        control["iteration"] = -1
        control["inputs"][len(Counter) : len(Counter) + len(job.constants)] = job.constants
        if self._traits.windowed:
            control["window_width"], control["window_end"] = job.window, -math.inf
            control["moving"], control["nearest"], workspace.run["horizon"] = True, 2**64 - 1, math.inf
        if sources is None:
            control["refilter"] = True
        else:
            control["touched"] = len(sources)
            # An upload waits for the device. One number goes with a launch instead.
            alone = len(sources) == 1 and not self._platform.holds(sources)
            workspace.buffers["touched_list"][: len(sources)] = (
                int(sources[0]) if alone else self._platform.upload(sources)
            )
        workspace.run["max_iterations"] = min(
            NO_LIMIT if job.max_iterations is None else job.max_iterations, NO_LIMIT
        )
        workspace.run["least_window"] = job.least_window
        workspace.run["small_edges"] = self._platform.small_edges
        if self._traits.samples_first:
            sample = workspace.graph.sample()
            workspace.bind(sample_offsets=sample.offsets, sample_edges=sample.edges)

        workspace.write()
        workspace.launch("init", count)
        if self._traits.levelled:
            self._sort_levels()
        if count == 0 or (self._traits.levelled and control["level"] == 0):
            workspace.read()
            control["iteration"], control["moving"], control["inputs"][Counter.ONE] = 0, False, 1
            workspace.write()  # No vertex takes part, so no hook is called.
            return
        # The limits are still zero, so the device chooses nothing yet.
        form = _BITMAP if sources is None and not self._traits.windowed else _QUEUE
        self._launcher.first_filter(form, count if sources is None else len(sources))
        workspace.read()

    def _sort_levels(self) -> None:
        workspace, count = self._workspace, self._job.topology.num_vertices
        workspace.launch("read_levels", count)
        workspace.read()
        level_of = workspace.buffers["levels"][:count]
        highest = int(level_of.max()) if count else -1
        if highest >= count:
            raise InputError(
                f"{self._job.program.name}.level must stay below the number of vertices, {count:,}"
            )
        in_offsets = workspace.graph.incoming().offsets
        with self._platform.reserving(32 * count, "sorting the vertices by level"):
            self._levels = levels = layouts.levels(level_of, highest + 1, in_offsets)
        workspace.bind(by_level=levels.vertices, level_starts=levels.starts, level_edges=levels.edges)
        self._control["level"] = highest + 1
        workspace.write()

    def moment(self) -> Moment:
        control = self._control
        inputs = control["inputs"][: len(Counter) + len(self._job.constants)].copy()
        return Moment(Pause(int(control["pause"])), inputs, float(control["window_end"]))

    def advance(
        self,
        policy: Policy,
        iterations: int | None = None,
        *,
        windows: int | None = None,
        horizon: float = math.inf,
        profile: bool = False,
    ) -> Leg:
        workspace, control, run = self._workspace, self._control, self._workspace.run
        with self._platform.selected():
            plan = self._plans(policy)
            self._build_layouts(plan.variants.values())
            workspace.bind(
                kernel_tree=plan.kernel_tree, stepping_tree=plan.stepping_tree, shuffled=plan.shuffled
            )
            run["num_shuffled"], run["seed"] = len(policy.shuffled), policy.seed % 2**64
            run["iteration_limit"] = _limit(control["iteration"], iterations)
            run["moves_before"] = _limit(control["iteration"], 1 if iterations == 0 else iterations)
            run["window_limit"] = _limit(control["windows"], windows)
            run["horizon"], run["profile"] = horizon, profile
            workspace.launch_single("resume")
            workspace.read()

            # The device is idle before and after, so the host's clock tells what a run pays.
            limited = iterations is not None or windows is not None or horizon < math.inf
            with progress_bar(self._job.program.name, None) as show:
                started = time.perf_counter()
                steps, switch = self._iterate(plan, int(run["iteration_limit"][0]), limited, show)
                seconds = time.perf_counter() - started - switch
        # The device's own clock tells the steps apart.
        if (logged := steps["seconds"].sum()) > 0:
            steps["seconds"] *= seconds / logged
        return Leg(steps, seconds, min(int(control["selection_nanoseconds"]) * 1e-9, seconds), switch)

    def _iterate(
        self, plan: Plan, limit: int, limited: bool, show: Callable[[int], None]
    ) -> tuple[NDArray[Any], float]:
        """The steps, and if `limited`, the share of the last round trip that later ones would have borne."""
        control, launcher, log = self._control, self._launcher, self._control["log"]
        rows: list[Any] = []
        switch = 0.0
        while True:
            first, room = int(control["iteration"]), 0
            self._batches += 1
            self._workspace.run["log_end"] = first + LOG_ROWS
            self._workspace.run["timed_batch"] = self._batches * limited
            started = time.perf_counter()
            if control["pause"] == Pause.ITERATION and first < limit:
                code = int(control["kernel"])
                count = self._likely_repeats(plan, code, rows)
                room = LOG_ROWS if control["stays"] else count
                launcher.iterations(code, plan.variants[code], min(count, limit - first, self._most_left()))
            elif control["moving"]:
                launcher.move_window()
            else:
                return np.array(rows, STEP), switch
            self._workspace.read()
            if limited and room:
                busy = int(control["batch_ended"] - control["batch_began"]) * 1e-9
                unused = max(1 - (int(control["iteration"]) - first) / room, 0)
                switch = max(time.perf_counter() - started - busy, 0) * unused
            rows += [log[done % LOG_ROWS].item() for done in range(first, int(control["iteration"]))]
            show(len(rows))

    def _likely_repeats(self, plan: Plan, code: int, rows: list[Any]) -> int:
        """For how many iterations to bet on the selector's choice. A lost bet costs only empty launches."""
        if self._control["stays"]:
            return 1  # That launch goes on by itself.
        if len(plan.variants) == 1 or self._traits.all_active:
            return BATCH
        streak = sum(1 for _ in takewhile(lambda row: row[0] == code, reversed(rows[-2 * BATCH :])))
        return max(streak // 2, 1)

    def _most_left(self) -> int:
        left = int(self._workspace.run["max_iterations"][0] - self._control["iteration"])
        return min(left, int(self._control["level"])) if self._traits.levelled else left

    def _build_layouts(self, variants: Iterable[Variant]) -> None:
        workspace, graph = self._workspace, self._workspace.graph
        choices = {choice for variant in variants for choice in variant.choices}
        if Direction.PULL in choices:
            rows = graph.incoming()
            workspace.bind(in_offsets=rows.offsets, in_sources=rows.targets, in_weights=rows.weights)
            if self._traits.reduction is Reduction.FIRST and rows.weights is None:
                workspace.bind(hubs=graph.hubs())
        if Balance.TILED in choices:
            tiles = graph.tiles()
            workspace.bind(tiled_sources=tiles.sources, tiled_targets=tiles.targets)
            workspace.bind(tiled_weights=tiles.weights, piece_sources=tiles.piece_sources)

    def _changing(self) -> list[Array]:
        buffers = self._workspace.buffers
        return [
            *(buffers[name] for name in buffers if name not in SCRATCH),
            *self._workspace.written().values(),
        ]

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
            frontier = self._frontier() if self._job.keep_frontier else None
            self._workspace.launch("finish", self._job.topology.num_vertices)
            state = self._workspace.results()
        return Outcome(state, np.zeros(0, STEP), not self._control["cut_short"], frontier)

    def _frontier(self) -> Array:
        control, buffers, xp = self._control, self._workspace.buffers, self._platform.xp
        count = int(control["active"]["vertices"])
        if self._traits.all_active or count == 0:
            vertices = xp.arange(count, dtype=np.int32)
        elif self._levels is not None:
            start = int(self._levels.starts[int(control["level"])])
            vertices = self._levels.vertices[start : start + count]
        elif control["in_bitmap"]:
            bits = xp.unpackbits(buffers[f"bitmap{control['side']}"].view(np.uint8), bitorder="little")
            vertices = xp.flatnonzero(bits).astype(np.int32)
        else:
            vertices = buffers[f"queue{control['side']}"][:count]
        return vertices if self._job.resident else self._platform.download(vertices)

    def close(self) -> None:
        """Returns the device memory now, even if the session itself lives on."""
        vars(self).clear()


def _limit(done: Any, more: int | None) -> int:
    return NO_LIMIT if more is None else min(int(done) + more, NO_LIMIT)
