"""Labels an application's iterations, by standing in for the back end while the application runs."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.table import inputs_before_a_run, kind_of, trait_features
from graphswitch.kernels.device import Backend, Job, Outcome, Session
from graphswitch.kernels.pacing import PACING
from graphswitch.kernels.policy import Counter, Policy
from graphswitch.kernels.variants import Frontier, Fusion, Stepping, Variant, matching, valid_kernels
from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.progress import depends_on_order, left_for_later
from graphswitch.pipeline.labelling.replay import Replay
from graphswitch.pipeline.labelling.rollout import roll_out, steppers
from graphswitch.pipeline.labelling.sampling import sample_iterations
from graphswitch.pipeline.labelling.workloads import Subject, Workload
from graphswitch.pipeline.timing_settings import LabelSettings, load
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model, model_in_charge
from graphswitch.selection.policies import make_policy

_MUCH_AT_STAKE = 0.15  # Of a run's time.
# Stepping is labelled at these powers of two times the default width, to learn to steer from either side.
_WIDTH_SHIFTS = ((0, 2), (-2, 1), (-1, 4), (-4, 3))
LARGE_EDGES = 2_000_000  # From here on, one source and one timing a pass may be all.
# In a search this short, every iteration is of another kind, and the report shows one from end to end.
_WHOLE_SEARCH = 10
_DEAR_ITERATION_SECONDS = 0.01  # Beyond this on average, about half the fewest samples will do.
_MOST_JOBS = 6  # Of one run. An application made of operators has one for every step.


class Interposer:
    """A back end that is another in all but `run`."""

    def __init__(self, backend: Backend) -> None:
        self.backend, self.device = backend, backend.device

    def __getattr__(self, name: str) -> Any:
        return getattr(self.backend, name)


def label_iterations(
    subject: Subject,
    workload: Workload,
    guide: Model,
    settings: LabelSettings,
    runs: range,
    fewest: int,
    seconds: float,
    random: np.random.Generator,
    follows: bool,
) -> list[Label]:
    """Label the `fewest` of the runs, and more while the time lasts.

    With `follows`, runs keep to the guide, and applications whose states do not depend on it are passed over.
    """
    checked = workload.name not in settings.unchecked
    labeller = _Labeller(subject.backend, guide, settings, seconds / (fewest + 1), checked, random, follows)
    # Layouts and drains show only in the times of whole calls.
    steering = find_model("rules", subject.backend.device).excluding(guide.excluded)
    for done, run in enumerate(runs):
        if done >= fewest and (labeller.spent * (done + 1) / done > seconds or not labeller.labels):
            break
        labeller.begin(run)
        workload.bound(subject, run)(backend=labeller, model=steering)
    return labeller.labels


class _Labeller(Interposer):
    def __init__(
        self,
        backend: Backend,
        guide: Model,
        settings: LabelSettings,
        seconds: float,
        checked: bool,
        random: np.random.Generator,
        follows: bool,
    ) -> None:
        super().__init__(backend)
        self._guide, self._follows, self._pacing = guide, follows, PACING[backend.device.kind]
        self._settings, self._seconds, self._checked, self._random = settings, seconds, checked, random
        self._turn = int(random.integers(1 << 16))
        self._run = self._jobs = 0
        self.labels: list[Label] = []
        self.spent = 0.0

    def begin(self, run: int) -> None:
        self._run, self._jobs = run, 0

    def run(self, job: Job, policy: Policy) -> Outcome:
        self._jobs += 1
        traits = job.program.traits
        drains = any(each.fusion is Fusion.DRAINED for each in valid_kernels(self.device.kind, traits))
        if self._jobs > _MOST_JOBS or (self._follows and self._run and (traits.all_active or drains)):
            return self.backend.run(job, policy)
        untouched = job.private()
        outcome = self.backend.run(job, policy)  # This also compiles, and touches every page.
        if len(outcome.steps):
            started = time.perf_counter()
            self._label(untouched)
            self.spent += time.perf_counter() - started
        return outcome

    def _label(self, job: Job) -> None:
        traits = job.program.traits
        # A drain does the work of many iterations, so one iteration's time cannot rank it.
        kernels = tuple(k for k in valid_kernels(self.device.kind, traits) if k.fusion is not Fusion.DRAINED)
        inputs, kind = inputs_before_a_run(job.constants), kind_of(trait_features(traits))
        selector = model_in_charge(self._guide.for_graph(inputs, kind), self.device, kind).selector
        kernels = tuple(each for each in kernels if each not in selector.excluded) or kernels
        base = guided = _policy(selector, traits, kernels)
        detours = self._pacing.detours
        if self._run and not self._follows:
            choice = detours[(self._turn + self._run) % len(detours)]
            if narrowed := tuple(matching(kernels, frozenset([choice]))):
                # A bitmap costs O(V) an iteration, which a long run cannot afford.
                is_dear = choice is Frontier.BITMAP and job.topology.num_vertices >= 100_000
                base = guided if is_dear else _policy(selector, traits, narrowed)
        self._label_kernels(job, base, kernels)
        if traits.windowed and job.max_iterations is None and not self._follows:
            for shift in _WIDTH_SHIFTS[(self._turn + self._run) % len(_WIDTH_SHIFTS)]:
                width = max(job.window * 2.0**shift, job.least_window)
                self._label_steppings(replace(job, window=width), steppers(guided, kernels[0]))

    def _label_kernels(self, job: Job, base: Policy, kernels: Sequence[Variant]) -> None:
        steps = self.backend.run(job.private(), base).steps
        positions, names = {each.code: index for index, each in enumerate(kernels)}, [*map(str, kernels)]
        repeats = 1 if self._is_large(job) else self._settings.repeats
        with closing(self.backend.open(job.private())) as session:
            count = self._affordable(job, steps, len(kernels), _trial_seconds(session, base))
            samples = sample_iterations(steps, count, self._random, self._pacing)
            # Sweeps in place reach one fixed point by different iterates.
            checked = self._checked and not job.program.traits.in_place
            replay = Replay(session, job, base, kernels, repeats, self._random, checked=checked)
            for sample in samples:
                if not replay.go_to(sample, steps["seconds"][max(sample.start - 1, 0)]):
                    break
                usual = positions[steps["kernel"][sample.start]]
                at_stake = sample.weight * sample.seconds > _MUCH_AT_STAKE * steps["seconds"].sum()
                timings = replay.time_kernels(sample.span, usual, 2 if at_stake and self._follows else 1)
                inputs = session.moment().inputs.tolist()  # Now the cores' distance is that of the timings.
                if job.program.traits.monotone and sample is samples[len(samples) // 2]:
                    replay.check_to_the_end(max(int(self._seconds / 4 / steps["seconds"].sum()), 1))
                ratio = timings.second[usual] / sample.seconds if replay.usual_lead_in else None
                passes = np.array([timings.first, timings.second])
                if depends_on_order(job):
                    stretch = round(sample.weight)
                    passes += left_for_later(session, base, kernels, passes.min(axis=0).tolist(), stretch)
                self.labels.append(
                    Label(
                        "kernel", job.program.name, self._run, sample.start, float(sample.weight), inputs,
                        names, passes[0].tolist(), passes[1].tolist(), ratio,
                    )
                )  # fmt: skip

    def _is_large(self, job: Job) -> bool:
        return load(job.topology.num_arcs, self.device.kind) >= 2 * LARGE_EDGES

    def _affordable(self, job: Job, steps: NDArray[Any], kernels: int, trial_seconds: float) -> int:
        """How many samples fit the budget."""
        if job.program.traits.all_active:
            return 1 if self._is_large(job) else 2  # Its iterations are all alike.
        if (
            (self._run == 0 or self._follows)
            and job.program.traits.visit_once
            and len(steps) <= _WHOLE_SEARCH
        ):
            return min(len(steps), self._settings.samples)
        trial = 2 * trial_seconds + 4 * steps["seconds"].mean()
        fewest = self._settings.min_samples
        if steps["seconds"].mean() > _DEAR_ITERATION_SECONDS:
            fewest = fewest // 2 + 1
        return min(max(int(self._seconds / (kernels * trial)), fewest), self._settings.samples)

    def _label_steppings(self, job: Job, policies: list[Policy]) -> None:
        steps = self.backend.run(job.private(), policies[0]).steps
        count = min(self._settings.samples, 4)
        starts = [sample.start for sample in sample_iterations(steps, count, self._random, self._pacing)]
        repeats = min(self._settings.repeats, 1 if self._is_large(job) else 2)
        with closing(self.backend.open(job.private())) as session:
            found = list(roll_out(session, policies, starts, repeats, self._random))
        seconds, names = float(steps["seconds"].sum()), [each.value for each in Stepping]
        for moment, timings in found:
            # Samples were drawn by time, so each stands for an equal part of the run, or for itself.
            weight = min(seconds / len(found) / timings.first[0], len(steps) / len(found))
            iteration = int(moment.inputs[Counter.ITERATION])
            self.labels.append(
                Label(
                    "stepping", job.program.name, self._run, iteration, max(weight, 1.0),
                    moment.inputs.tolist(), names, timings.first, timings.second,
                )
            )  # fmt: skip


_policy = lru_cache(maxsize=256)(make_policy)


def _trial_seconds(session: Session, policy: Policy) -> float:
    """What it takes on this device to rewind and to run one iteration. The session stays where it is."""
    start = session.snapshot()
    started = time.perf_counter()
    iteration = session.advance(policy, 1).seconds
    session.restore(start)
    return time.perf_counter() - started - iteration
