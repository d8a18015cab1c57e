"""What one iteration's time misses: under MIN or MAX, some kernels leave less for later ones to do.

A message may carry a value that its sender received earlier in the same iteration. How often it does depends
on the order in which a kernel takes the vertices, so a slower kernel can make the shorter run.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.device import Job, Session
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.variants import Balance, Variant
from graphswitch.pipeline.labelling.replay import pinned

_CONTENDER_RATIO = 4  # No progress makes up for being slower than this.
_VERTEX, _ITERATION = 4, 64  # In visits of one edge.


def depends_on_order(job: Job) -> bool:
    """Whether kernels can differ in how much work is left after them."""
    traits = job.program.traits
    # A window decides the order itself, and a limit fixes the number of iterations.
    fixed = traits.visit_once or traits.levelled or traits.windowed or job.max_iterations is not None
    return traits.relays and not (fixed or traits.staged)


def left_for_later(
    session: Session, base: Policy, kernels: Sequence[Variant], seconds: Sequence[float], stretch: int
) -> NDArray[np.float64]:
    """For each kernel, the seconds that one of its iterations adds to the rest of the run, over the best's.

    The fastest kernel of each order runs for `stretch` iterations, and `base` to the end. The work is
    counted and priced at the best rate, since the noise in a whole run's time would drown one iteration's.
    """
    here, work, rates = session.snapshot(), {}, []
    for each in np.argsort(seconds).tolist():
        if _order(kernels[each]) not in work and seconds[each] <= _CONTENDER_RATIO * min(seconds):
            legs = session.advance(pinned(kernels[each]), stretch), session.advance(base)
            work[_order(kernels[each])] = done = sum(_work(leg.steps) for leg in legs)
            rates.append(sum(leg.seconds for leg in legs) / done)
            session.restore(here)
    totals = np.array([work.get(_order(each), max(work.values())) for each in kernels])
    return np.asarray((totals - totals.min()) * min(rates) / stretch)


def _order(kernel: Variant) -> tuple[Any, ...]:
    """Kernels that agree in this take the edges in much the same order."""
    return kernel.direction, kernel.frontier, kernel.balance is Balance.TILED, kernel.threads


def _work(steps: NDArray[Any]) -> int:
    return int(steps["edges"].sum() + _VERTEX * steps["vertices"].sum() + _ITERATION * len(steps))
