"""A model's trees as text."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from graphswitch.features.table import kind_of, trait_features
from graphswitch.graph import Graph
from graphswitch.kernels.program import Traits
from graphswitch.kernels.variants import Stepping, valid_kernels
from graphswitch.pipeline.callables import call, named_function, needs_source
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.trees import Leaf, Ranges, Tree, pruned, with_leaves
from graphswitch.support.errors import InputError


def tree_lines(model: Model, app: str | None) -> Iterator[str]:
    """With `app`, the trees for each kind of phase that it has: only the splits and variants that apply."""
    if app is None:
        yield from _titled("kernel tree", model.kernel_tree, [*map(str, model.variants)])
        yield from _titled("stepping tree", model.stepping_tree, [each.value for each in Stepping])
        return
    for name, traits in _phases(app):
        known = trait_features(traits)
        own = model_in_charge(model, model.device, kind_of(known))
        valid = set(valid_kernels(model.device.kind, traits)) - own.excluded
        names = [str(each) if each in valid else "" for each in own.variants]
        ranges = {feature: (value, math.nextafter(value, math.inf)) for feature, value in known.items()}
        whose = "" if own.name == model.name else f", from {own.name}"
        yield from _titled(f"kernel tree for {name}{whose}", own.kernel_tree, names, ranges)
        if traits.drains and model.device.kind == "cpu":
            yield "Where it drains, rules choose instead."
        if traits.windowed:
            steppings = [each.value for each in Stepping]
            yield from _titled(f"stepping tree for {name}{whose}", own.stepping_tree, steppings, ranges)


def _phases(app: str) -> list[tuple[str, Traits]]:
    """Which classes a function runs shows only when it is called, so it is, on a small graph."""
    name, function = named_function(app)
    ring = np.arange(64)
    graph = Graph.from_edges(np.tile(ring, 2), np.r_[ring + 1, ring + 5] % 64, weights=np.arange(1, 129))
    source = {"source": 0} if needs_source(function) else {}
    result = call(name, function, graph, **source, backend="cpu", model="rules")
    found = {phase[0].traits: phase[0].name for phase in getattr(result, "_phases", ())}
    if not found:
        raise InputError(f"{name} returns no Result with a trace, so no tree can be shown for it")
    return [(name, traits) for traits, name in found.items()]


def _titled(title: str, tree: Tree, names: Sequence[str], ranges: Ranges | None = None) -> Iterator[str]:
    def best(leaf: Leaf) -> Leaf:
        return Leaf(tuple(at for at in leaf.ranking if names[at])[:1])

    yield f"\n{title}"
    yield from _lines(pruned(with_leaves(tree, best), ranges or {}), names, "  ")


def _lines(tree: Tree, names: Sequence[str], indent: str) -> Iterator[str]:
    if isinstance(tree, Leaf):
        yield indent + _choice(tree, names)
        return
    for sign, side in (("<", tree.below), (">=", tree.above)):
        test = f"{indent}{tree.feature} {sign} {tree.threshold:.4g}"
        if isinstance(side, Leaf):
            yield f"{test}: {_choice(side, names)}"
        else:
            yield test
            yield from _lines(side, names, indent + "| ")


def _choice(leaf: Leaf, names: Sequence[str]) -> str:
    return names[leaf.ranking[0]] if leaf.ranking else "the first that is allowed"
