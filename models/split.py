"""Which families are kept for testing. The rule sees names only, so no result can steer it."""

import hashlib
import math
from collections.abc import Mapping, Sequence

from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.models.settings import SplitSettings
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

#: With fewer, a test would rest on a graph or two, and training would miss them more.
FEWEST_FAMILIES = 8


def split_groups(graphs: Sequence[CorpusGraph]) -> dict[str, str]:
    """Each graph's family, or its own name if there is only one family."""
    if len({graph.family for graph in graphs}) > 1 or len(graphs) < FEWEST_FAMILIES:
        return {graph.name: graph.family for graph in graphs}
    notice(
        f"all graphs are of the family {graphs[0].family!r}, so they are split one by one, and the test "
        "figures hold only for more of that kind. A graphs.csv can name their families."
    )
    return {graph.name: graph.name for graph in graphs}


def held_out(categories: Mapping[str, str], settings: SplitSettings) -> set[str]:
    """Given each family's category: families at even steps through a list that is sorted by category, and
    shuffled within each. Every kind of graph so gives its share. With too few families, there are none."""
    if named := set(settings.test_families):
        if unknown := sorted(named - categories.keys()):
            raise InputError(f"split.test_families names {unknown[0]!r}, which no labelled graph belongs to")
        if named == categories.keys():
            raise InputError("split.test_families leaves no family to train on")
        return named

    def draw(name: str) -> float:
        return int.from_bytes(hashlib.sha256(f"{settings.seed}:{name}".encode()).digest()[:6]) / 2**48

    families = sorted(categories, key=lambda family: (categories[family], draw(family)))
    if len(families) < FEWEST_FAMILIES:
        return set()
    count = min(max(round(settings.test_share * len(families)), 1), len(families) - 1)
    return {families[math.floor((step + draw("")) * len(families) / count)] for step in range(count)}
