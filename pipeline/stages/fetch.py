"""Stage 2: the corpus."""

from graphswitch.dataset_fetch.corpus import build_corpus
from graphswitch.dataset_fetch.estimates import Effort
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.pipeline.labelling.workloads import workloads
from graphswitch.pipeline.workspace.params import Params
from graphswitch.pipeline.workspace.paths import CORPUS


def run(params: Params) -> None:
    if params.labels:
        Manifest(()).save(CORPUS)  # Bundles bring all that training needs of their graphs.
        return
    count = len(workloads(params.applications))
    effort = Effort(lambda edges: count * params.label.likely_seconds(edges), params.label.most_seconds)
    build_corpus(params.fetch, CORPUS, effort)
