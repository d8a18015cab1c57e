"""A run that stops before each iteration, to note what the selector is given and what came second."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from graphswitch.features.table import FEATURES, INPUTS, feature_matrix
from graphswitch.kernels.cpu.whole_run import for_these_cores
from graphswitch.kernels.device import STEP, Backend, Job, Outcome, Pause
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.variants import valid_kernels
from graphswitch.running.plans import Plan
from graphswitch.running.trace import Reasons
from graphswitch.selection.drain_rules import DRAINS, Draining, drain_tree
from graphswitch.selection.policies import allowed_variants
from graphswitch.selection.trees import leaf_for


def explained_run(backend: Backend, job: Job, policy: Policy, plan: Plan) -> tuple[Outcome, Reasons]:
    policy, inputs, rows = for_these_cores(job, policy), list[bytes](), bytearray()
    with closing(backend.open(replace(job, thrifty_session=job.thrifty))) as session:
        while len(inputs) != job.max_iterations and (moment := session.moment()).pause is not Pause.FINISHED:
            moves = moment.pause is Pause.WINDOW
            if len(steps := session.advance(policy, 0 if moves else 1).steps):
                inputs.append(moment.inputs.tobytes())
                rows += steps.view(np.uint8).data
        outcome = session.finish()
    outcome.steps = np.frombuffer(rows, STEP)
    features = feature_matrix(np.frombuffer(b"".join(inputs)).reshape(-1, len(INPUTS)))

    device, traits, model = backend.device, job.program.traits, plan.model
    allowed = {each.kernel for each in allowed_variants(device.kind, traits, None, device.workers == 1)}
    allowed -= model.excluded
    kernels = {each.code: each for each in valid_kernels(device.kind, traits)}
    drains, runners_up = drain_tree(plan.draining or Draining()), list[str | None]()
    for code, row in zip(outcome.steps["kernel"].tolist(), features, strict=True):
        by_drain_rule = plan.draining or kernels[code] in DRAINS
        tree, variants = (drains, DRAINS) if by_drain_rule else (model.kernel_tree, model.variants)
        ranked = (variants[at] for at in leaf_for(tree, dict(zip(FEATURES, row, strict=True))).ranking)
        runners_up.append(next((str(each) for each in ranked if each in allowed and each.code != code), None))
    return outcome, Reasons(tuple(FEATURES), features, runners_up)
