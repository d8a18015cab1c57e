"""Stage 2: the corpus."""

from graphswitch.dataset_fetch.corpus import build_corpus
from graphswitch.dataset_fetch.estimates import Effort
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.pipeline.workspace.params import Params
from graphswitch.pipeline.workspace.paths import CORPUS


def run(params: Params) -> None:
    def seconds(edges: int) -> float:
        return params.label.likely_seconds(edges) * len(params.applications)

    if params.labels:
        Manifest(()).save(CORPUS)  # Bundles bring all that training needs of their graphs.
    else:
        build_corpus(params.fetch, CORPUS, Effort(seconds, params.label.most_seconds))
