"""Readies a policy for the device, and works out before the loop what its choices will need."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cuda.platform import Platform
from graphswitch.kernels.cuda.source import can_stay
from graphswitch.kernels.policy import MAX_INPUTS, NODE, Counter, Policy
from graphswitch.kernels.program import Traits
from graphswitch.kernels.topology import Array
from graphswitch.kernels.variants import Fusion, Stepping, Variant, valid_kernels
from graphswitch.support.errors import ModelError


@dataclass(frozen=True, eq=False)
class Plan:
    #: The kernels that the policy can choose in this job, by code.
    variants: dict[int, Variant]
    kernel_tree: Array
    stepping_tree: Array
    shuffled: Array
    seed: int

    @cached_property
    def may_stay(self) -> bool:
        return any(map(can_stay, self.variants.values()))

    @cached_property
    def may_persist(self) -> bool:
        return any(each.fusion is Fusion.PERSISTENT for each in self.variants.values())

    @cached_property
    def always_persists(self) -> bool:
        return all(each.fusion is Fusion.PERSISTENT for each in self.variants.values())


def make_plan(platform: Platform, policy: Policy, traits: Traits, constants: bytes) -> Plan:
    """`constants` is the bytes of Job.constants, so that plans can be cached by it."""
    # The arrays may have changed since the policy checked them, and the device trusts them.
    policy = Policy(
        np.array(policy.kernels, NODE), np.array(policy.steppings, NODE), policy.shuffled, policy.seed
    )
    known = {int(Counter.ONE): 1.0, **dict(enumerate(np.frombuffer(constants).tolist(), start=len(Counter)))}
    if len(Counter) + len(known) - 1 > MAX_INPUTS:
        raise ModelError(f"the selector has room for {MAX_INPUTS} inputs")
    valid = {variant.code: variant for variant in valid_kernels(platform.device.kind, traits)}
    codes = set(policy.shuffled) or _reachable(policy.kernels, known)
    if not codes <= valid.keys() or not _reachable(policy.steppings, known) <= set(range(len(Stepping))):
        raise ModelError(
            f"the policy chooses a variant that cannot run this application on {platform.device.kind}"
        )
    if not all(platform.device.offers(valid[code]) for code in codes):
        raise ModelError(
            f"{platform.device.name} cannot launch cooperatively, so it has no Persistent variants"
        )
    arrays = (
        policy.kernels.view(np.int32),
        policy.steppings.view(np.int32),
        np.array(policy.shuffled, np.int32),
    )
    kernel_tree, stepping_tree, shuffled = map(platform.upload, arrays)
    plan = Plan(
        {code: valid[code] for code in codes}, kernel_tree, stepping_tree, shuffled, policy.seed % 2**64
    )
    platform.synchronize()  # Another thread may use it on another stream.
    return plan


def _reachable(tree: NDArray[Any], known: dict[int, float]) -> set[int]:
    """The leaves that remain possible once the `known` inputs are fixed."""
    nodes, reached, choices = tree.tolist(), {0}, set()
    for index, (numerator, denominator, threshold, below) in enumerate(nodes):
        if index not in reached:
            continue
        if below < 0:
            choices.add(-1 - below)
        elif numerator in known and denominator in known:
            with np.errstate(over="ignore"):
                value = np.float32(known[numerator] / known[denominator] if known[denominator] else 0.0)
            reached.add(below + int(not value < threshold))
        else:
            reached |= {below, below + 1}
    return choices
