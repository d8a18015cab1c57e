"""Times every kernel from one state of a run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import median_low

import numpy as np

from graphswitch.kernels.device import Job, Leg, Pause, Session
from graphswitch.kernels.policy import Counter, Policy
from graphswitch.kernels.topology import Key
from graphswitch.kernels.variants import Balance, Direction, Fusion, Variant
from graphswitch.pipeline.labelling.agreement import (
    RUN_TOLERANCE,
    STEP_TOLERANCE,
    DisagreementError,
    Expected,
)
from graphswitch.pipeline.labelling.sampling import Sample
from graphswitch.selection.bounds import has_hopeless_work

# A first timing is cold. The slack keeps that from ruling out a kernel that would make up for it over a span.
_CONTENDER_RATIO, _CONTENDER_SLACK = 1.6, 20e-6
_FINALIST_RATIO = 1.2
# Passes that differ by more than this were disturbed, and the slower gets another timing.
_DISTURBED_RATIO = 1.5
_MOST_CONTENDERS, _MOST_FINALISTS = 6, 3
# An iteration this long does not notice what the one before it left in the caches.
_LEAD_IN_SECONDS = 300e-6
_ODD_LEAD_IN_SHARE = 0.25
# Comparing arrays costs O(V) a kernel. Past this many values a sample, the kernels take turns.
_CHECKED_VALUES = 200_000
_ARCS_TO_SPARE_THE_HOPELESS = 50_000
# A GPU's thread waits some hundreds of cycles for each neighbour's value, and overlaps only a few such loads.
_SERIAL_SECONDS_PER_EDGE, _HOPELESS_RATIO = 20e-9, 3

pinned = cache(Policy.pinned)
_LONGEST_ROW_INWARDS = Key[int]("longest row inwards")


@dataclass(frozen=True)
class Timings:
    """Seconds for each choice, in two passes."""

    first: list[float]
    second: list[float]


class Replay:
    """Walks a session forward along `base`, and stops at samples to try every kernel.

    One that `profiles` never leaves the base trajectory, and times even what the bounds rule out.
    """

    def __init__(
        self,
        session: Session,
        job: Job,
        base: Policy,
        kernels: Sequence[Variant],
        repeats: int,
        random: np.random.Generator,
        *,
        checked: bool = False,
        profiles: bool = False,
    ) -> None:
        self._session, self._job, self._base, self._random = session, job, base, random
        self._kernels, self._policies = kernels, [pinned(kernel) for kernel in kernels]
        self._repeats, self._checked, self._profiles = repeats, checked, profiles
        self._position, self._sample = 0, Sample(0, 1, 1.0, 0.0)
        self._lead: tuple[object, Policy] | None = None
        self._finalists: list[int] = []
        self._spared: set[int] = set()  # Kernels whose floor stands for their time at this sample.
        self._here: object = None
        self.usual_lead_in = True

    def go_to(self, sample: Sample, previous_seconds: float) -> bool:
        """Stop just before the sample's first iteration. False if the run ends sooner this time."""
        session, gap = self._session, sample.start - self._position
        self._lead, self.usual_lead_in = None, True
        if gap > 0:
            if gap > 1:
                session.advance(self._base, gap - 1)
            policy = self._base
            # A model that switches sees previous variants which the base trajectory would never give it.
            if self._finalists and not self._profiles and self._random.random() < _ODD_LEAD_IN_SHARE:
                policy, self.usual_lead_in = self._policies[self._random.choice(self._finalists)], False
            if max(sample.seconds, previous_seconds) < _LEAD_IN_SECONDS:
                self._lead = session.snapshot(), policy
            self._lead_in(policy)
        elif session.moment().pause is Pause.WINDOW:
            session.advance(self._base, 0)
        self._position, self._sample = sample.start, sample
        self._here = session.snapshot()
        return session.moment().pause is Pause.ITERATION

    def time_kernels(self, span: int, usual: int, care: int = 1) -> Timings:
        """Seconds an iteration. `usual` is the position of the base trajectory's kernel. Close contenders
        are timed `care` times as often as elsewhere."""
        screened = self._screen(usual)
        short = span > 1
        limit = _CONTENDER_RATIO * min(screened) + _CONTENDER_SLACK * (1 if short else 0.2)
        leaders = np.argsort(screened)[: _MOST_CONTENDERS * (2 if short else 1)].tolist()
        # An interrupt may have spoilt the one timing of a kernel that was good a moment ago.
        hopefuls = [each for each in self._finalists if screened[each] < 2 * limit]
        contenders = {usual, *hopefuls, *(each for each in leaders if screened[each] <= limit)} - self._spared
        timings = two_passes(
            lambda each: self._trial(each, span),
            screened,
            sorted(contenders),
            care * self._repeats,
            self._random,
        )
        self._finalists = np.argsort(timings.first)[:_MOST_FINALISTS].tolist()
        self._session.restore(self._here)
        return timings

    def check_to_the_end(self, count: int) -> None:
        """For programs whose variants may differ on the way: one step of some kernels, then the rest."""
        if self._checked:
            order = self._random.permutation(len(self._kernels)).tolist()
            self._compare_ends([each for each in order if each not in self._spared][:count])

    def _lead_in(self, policy: Policy) -> None:
        self._session.advance(policy, 1)
        if self._job.program.traits.windowed:
            self._session.advance(self._base, 0)  # Moves the window, if it is spent.

    def _screen(self, usual: int) -> list[float]:
        """One timing of each kernel, in random order. Synchronous programs are compared on the way."""
        session, program = self._session, self._job.program
        order = self._random.permutation(len(self._kernels)).tolist()
        checks = max(_CHECKED_VALUES // max(self._job.topology.num_vertices, 1), 4)
        checked = set(order[:checks]) if self._checked and not program.traits.monotone else set()
        seconds, suspects = [math.inf] * len(order), []
        expected, like = None, self._hopeless_alike()
        timed: dict[object, int] = {}
        floors = self._floors()
        self._spared = set()
        for each in sorted(order, key=lambda each: (each != usual, floors[each] > 0)):
            if like[each] and (other := timed.setdefault(like[each], each)) != each:
                seconds[each] = max(seconds[other], floors[each])
                continue
            if floors[each] > _HOPELESS_RATIO * min(seconds):
                seconds[each] = floors[each]
                self._spared.add(each)
                continue
            session.restore(self._here)
            seconds[each] = self._charged(each, session.advance(self._policies[each], 1))
            if checked and expected is None:
                expected = Expected(program, session.arrays())
            elif expected and each in checked and expected.difference(session.arrays(), STEP_TOLERANCE):
                suspects.append(each)
        # A step may differ harmlessly, in scratch values or at a threshold. The result decides.
        self._compare_ends(suspects[:2])
        return seconds

    def _floors(self) -> list[float]:
        """A time that each kernel cannot beat. TM leaves a whole row to one thread of a GPU, which can take
        seconds for a hub. A pull that passes over closed vertices may never meet its longest row."""
        traits, inputs = self._job.program.traits, self._session.moment().inputs
        rows = {Direction.PUSH: inputs[Counter.ACTIVE_MAX_DEGREE], Direction.PULL: 0.0}
        serial = [each.balance is Balance.TM for each in self._kernels]
        if any(serial) and not (traits.closes or traits.levelled):
            rows[Direction.PULL] = self._job.topology.derived(_LONGEST_ROW_INWARDS, self._longest_row_inwards)
        return [
            rows[each.direction] * _SERIAL_SECONDS_PER_EDGE if is_serial else 0.0
            for each, is_serial in zip(self._kernels, serial, strict=True)
        ]

    def _longest_row_inwards(self) -> int:
        topology = self._job.topology
        rows = topology.host().outgoing
        return int((np.bincount(rows.targets) if topology.directed else np.diff(rows.offsets)).max(initial=0))

    def _hopeless_alike(self) -> list[object]:
        """Kernels that no model may choose here for their work, in groups. One is timed for each group."""
        inputs = self._session.moment().inputs.tolist()
        spares = not self._profiles and self._job.topology.num_arcs >= _ARCS_TO_SPARE_THE_HOPELESS
        return [
            (each.direction, each.balance is Balance.TILED, each.threads)
            if spares and has_hopeless_work(each, inputs)
            else None
            for each in self._kernels
        ]

    def _trial(self, kernel: int, span: int) -> float:
        session = self._session
        if self._lead is None:
            session.restore(self._here)
        else:
            session.restore(self._lead[0])
            self._lead_in(self._lead[1])
        leg = session.advance(self._policies[kernel], span)
        if len(leg.steps) == 0:  # A racing lead-in has finished the run early.
            self._lead = None
            return self._trial(kernel, span)
        return self._charged(kernel, leg)

    def _charged(self, kernel: int, leg: Leg) -> float:
        """An iteration's seconds, with its share of the trip to the host that a change of variant takes on a
        GPU. A persistent kernel changes by itself, so it makes one trip for a whole stretch."""
        persists = self._kernels[kernel].fusion is Fusion.PERSISTENT
        shared_by = max(self._sample.span, self._sample.stretch if persists else 1)
        return leg.seconds / max(len(leg.steps), 1) + leg.switch_seconds / shared_by

    def _compare_ends(self, kernels: Sequence[int]) -> None:
        if not kernels:
            return
        session, job = self._session, self._job
        left = None if job.max_iterations is None else job.max_iterations - self._position - 1

        def finish_after(policy: Policy) -> bool:
            session.restore(self._here)
            session.advance(policy, 1)
            session.advance(self._base, left)
            return not job.program.traits.monotone or session.moment().pause is Pause.FINISHED

        comparable = finish_after(self._base)
        expected = Expected(job.program, session.arrays())
        for each in kernels:
            ended = finish_after(self._policies[each]) and comparable
            if ended and (difference := expected.difference(session.arrays(), RUN_TOLERANCE)):
                raise DisagreementError(
                    f"{job.program.name} ends differently after {self._kernels[each]} in iteration "
                    f"{self._position}: {difference}. "
                    "If both are right, list the application in label.unchecked."
                )
        session.restore(self._here)


def two_passes(
    trial: Callable[[int], float],
    screened: Sequence[float],
    contenders: Sequence[int],
    repeats: int,
    random: np.random.Generator,
) -> Timings:
    """Time the contenders afresh for each of two passes, and the closest of them up to `repeats` times.

    The screening times chose the contenders, so they hold luck and stand only for the others.
    """
    passes: tuple[dict[int, list[float]], ...] = tuple({each: [] for each in contenders} for _ in range(2))
    for _ in range(repeats):
        for times in passes:
            for each in random.permutation(contenders).tolist():
                times[each].append(trial(each))
        fastest = {each: min(passes[0][each] + passes[1][each]) for each in contenders}
        limit = _FINALIST_RATIO * min(fastest.values())
        contenders = [
            each
            for each in sorted(fastest, key=fastest.__getitem__)[:_MOST_FINALISTS]
            if fastest[each] <= limit
        ]
        if len(contenders) == 1:
            break
    for each in passes[0]:
        quick, slow = sorted((times[each] for times in passes), key=median_low)
        if median_low(slow) > _DISTURBED_RATIO * median_low(quick):
            slow.append(trial(each))
    first, second = (
        [median_low(times.get(each, [seconds])) for each, seconds in enumerate(screened)] for times in passes
    )
    return Timings(first, second)
