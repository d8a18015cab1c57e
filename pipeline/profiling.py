"""`gs.profile`: every variant's time in each iteration of one run, by the labeller's replay."""

import math
import numbers
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import topology_of
from graphswitch.graph import Graph
from graphswitch.kernels.device import Job, Outcome
from graphswitch.kernels.policy import Policy, by_iteration
from graphswitch.kernels.variants import Fusion, Stepping, Variant, valid_kernels
from graphswitch.pipeline.callables import ApplicationChoice, call, named_function
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.replay import Replay, pinned
from graphswitch.pipeline.labelling.sampling import Sample
from graphswitch.pipeline.labelling.workloads import unprepared
from graphswitch.reports.profile import Profile, Timed
from graphswitch.running.plans import undrained_policy
from graphswitch.running.runner import Runner
from graphswitch.running.trace import Trace
from graphswitch.selection.model_store import ModelChoice, model_in_charge
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

_SHORT_RUN = 16  # Of so many iterations, each is timed, however long that takes.
_REPEATS = 2


def profile(
    app: ApplicationChoice,
    graph: Graph,
    source: Any = None,
    *,
    seconds: float = 20,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    model: ModelChoice = None,
    **arguments: Any,
) -> Profile:
    """Time every variant in each iteration of one run, from the state that the model's choices lead to.

    `app` is a built-in's name, "file.py:function", a function, or an Application class or instance. It is
    called twice, with the further `arguments`. If the timing would take over about `seconds`, some iterations
    of a long run get the times of the most similar one.
    """
    if isinstance(seconds, bool) or not (isinstance(seconds, numbers.Real) and seconds > 0):
        raise InputError(f"seconds must be a positive number, not {seconds!r}")
    name, function = named_function(app)
    topology_of(graph)
    runner = Runner(backend=backend, threads=threads, device=device, model=model)
    profiler, copy = _Profiler(runner), unprepared(graph)  # The caller's graph gains no layouts.
    arguments |= {"backend": profiler, "model": runner.model} | ({} if source is None else {"source": source})
    call(name, function, copy, **arguments)
    if not profiler.iterations:
        raise InputError(
            f"{name} ran no iteration that has variants, so there is nothing to time. "
            "A function of your own must pass its **options on."
        )
    with progress_bar(f"profiling {name}", profiler.iterations) as show:
        profiler.begin_timing(seconds, show)
        call(name, function, unprepared(graph), **arguments)
    return Profile(
        name,
        graph.num_edges,
        profiler.device,
        Trace(phases=profiler.phases),
        profiler.timed,
        profiler.drained,
    )


class _Profiler(Interposer):
    """In a first call it counts the iterations, which also compiles. In a second it times them."""

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner.backend)
        self._model, self._excluded = runner.model, model_in_charge(runner.model, self.device, None).excluded
        self.iterations = self._passed = 0
        self.phases: list[Any] = []
        self.timed: list[Timed] = []
        #: The seconds of the phases that drain, when they do.
        self.drained = 0.0
        self._seconds = self._spent = 0.0
        self._sizes: set[tuple[int, int]] = set()

    def begin_timing(self, seconds: float, show: Callable[[int], None]) -> None:
        self._seconds, self._show = math.inf if self.iterations <= _SHORT_RUN else seconds, show

    def run(self, job: Job, policy: Policy) -> Outcome:
        job, program = replace(job, thrifty=False), job.program
        valid = valid_kernels(self.device.kind, program.traits)
        # A drain does the work of many iterations, so no single one can be compared with it.
        kernels = [each for each in valid if each.fusion is not Fusion.DRAINED]
        untouched, outcome = job.private(), self.backend.run(job, policy)
        steps = outcome.steps
        if not np.isin(steps["kernel"], [each.code for each in kernels]).all():
            self.drained += float(steps["seconds"].sum()) if self._seconds else 0
            policy = undrained_policy(job.topology, program, self.device, self._model)
            steps = self.backend.run(untouched.private(), policy).steps
        if not self._seconds:
            self.iterations += len(steps)
        elif len(steps):
            self.phases.append((program, self.device.kind, steps, None))
            usable = [each for each in kernels if each not in self._excluded or each.code in steps["kernel"]]
            self.timed.append(self._time(untouched, steps, usable))
        return outcome

    def _time(self, job: Job, steps: NDArray[Any], kernels: list[Variant]) -> Timed:
        places = {each.code: at for at, each in enumerate(kernels)}
        chosen = [places[code] for code in steps["kernel"].tolist()]
        steppings = [list(Stepping)[at] for at in steps["stepping"].tolist()]
        as_run = by_iteration(
            [pinned(replace(kernels[at], stepping=each)) for at, each in zip(chosen, steppings, strict=True)]
        )
        work = np.log2(steps["vertices"] + steps["edges"] + 64.0)  # The constant makes tiny frontiers alike.
        seconds, real = np.full((len(steps), len(kernels)), np.nan), steps["seconds"]
        with closing(self.backend.open(job)) as session:
            walk = Replay(session, job, as_run, kernels, _REPEATS, np.random.default_rng(0), profiles=True)
            for at, size in enumerate(work.astype(int).tolist()):
                self._passed += 1
                is_new = (id(job.program), size) not in self._sizes
                # The root lets a few dear iterations at the start draw on the time of later ones.
                if is_new or self._spent <= self._seconds * math.sqrt(self._passed / self.iterations):
                    started = time.perf_counter()
                    if not walk.go_to(Sample(at, 1, 1.0, real[at]), real[max(at - 1, 0)]):
                        break  # Threads that race may need fewer iterations this time.
                    timings = walk.time_kernels(1, chosen[at])
                    seconds[at] = np.minimum(timings.first, timings.second)
                    self._sizes.add((id(job.program), size))
                    self._spent += time.perf_counter() - started
                    self._show(self._passed)
        return Timed(job.program, kernels, chosen, steppings, work, seconds)
