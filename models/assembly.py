"""Between a model and its trees, one decision at a time."""

from collections.abc import Mapping
from dataclasses import replace

from graphswitch.kernels.variants import Variant
from graphswitch.models.decisions import Decisions
from graphswitch.selection.model import Model
from graphswitch.selection.trees import Leaf, Tree, with_leaves


def tree_of(model: Model, data: Decisions) -> Tree:
    """The model's tree for the data's decision, with leaves that rank the data's choices."""
    if data.decision == "stepping":
        return model.stepping_tree
    places = {
        at: data.choices.index(str(each))
        for at, each in enumerate(model.variants)
        if str(each) in data.choices
    }
    return with_leaves(
        model.kernel_tree, lambda leaf: Leaf(tuple(places[at] for at in leaf.ranking if at in places) or (0,))
    )


def with_trees(base: Model, trees: Mapping[str, Tree], kernels: Decisions) -> Model:
    """The model with these trees in place of its own, for the kinds of application that `kernels` has."""
    return replace(
        base,
        variants=tuple(map(Variant.parse, kernels.choices)),
        kernel_tree=trees["kernel"],
        stepping_tree=trees.get("stepping", base.stepping_tree),
        kinds=frozenset(kernels.by_kind()),
        left_to_rules=frozenset(),
        specialists=(),
        provenance={},
    )
