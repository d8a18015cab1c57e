"""What the selector is compared with: one fixed variant, and GSWITCH's one tree a pattern."""

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from graphswitch.models.decisions import Decisions, Indices, pick, winners
from graphswitch.selection.nearest import nearest_name

_PATTERN_TREE_DEPTH = 10


def fixed_choices(data: Decisions, variants: dict[str, str]) -> Indices:
    """The choices of running each application with its one variant."""
    wanted = [data.choices.index(variants.get(name, data.choices[0])) for name in data.rows.application]
    return pick(data.stand_ins, np.array(wanted, np.intp))


def per_pattern_choices(training: Decisions, test: Decisions, seed: int) -> Indices:
    """Each pattern has a classifier for the fastest variant's choice. A combination that is not valid
    becomes the nearest that is."""
    words = np.array([name.split("-") for name in training.choices])[winners(training.seconds)]
    known, asked = np.nan_to_num(training.features), np.nan_to_num(test.features)
    tree = DecisionTreeClassifier(max_depth=_PATTERN_TREE_DEPTH, min_samples_leaf=8, random_state=seed)
    predicted = zip(*(tree.fit(known, column).predict(asked) for column in words.T), strict=True)
    wanted = [test.choices.index(nearest_name("-".join(each), test.choices)) for each in predicted]
    return pick(test.stand_ins, np.array(wanted, np.intp))
