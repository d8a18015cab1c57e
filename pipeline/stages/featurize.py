"""Stage 4: one table of features and times, with the test families marked."""

from dataclasses import asdict

from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.kernels.variants import all_kernels
from graphswitch.models.split import FEWEST_FAMILIES, held_out, split_groups
from graphswitch.pipeline.labelling.label_table import Case, label_table, with_kernels
from graphswitch.pipeline.slots.bundle import Bundle, failure_rows
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import writing
from graphswitch.pipeline.workspace.params import Params
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.notices import notice


def run(params: Params) -> None:
    bundle = Bundle.read(at.BUNDLE)
    identity, entries = bundle.identity, bundle.entries.values()
    offered = {*map(str, all_kernels(identity.device.kind))} - {*identity.faulty}
    labels = [(entry, each) for entry in entries for each in with_kernels(bundle.labels(entry.key), offered)]
    graphs = sorted({entry.graph for entry, _ in labels}, key=lambda graph: graph.name)
    if not graphs:
        raise GraphswitchError("no graph has labels. Add graphs that have edges, or raise label.max_hours.")
    for name in sorted({entry.application for entry in entries} - {entry.application for entry, _ in labels}):
        notice(f"{name} has no labels: it ran no iteration with the options that it was given")
    families = split_groups(graphs)
    test = held_out({families[graph.name]: graph.category for graph in graphs}, params.split)
    table = label_table(
        [
            (Case(entry.graph.name, families[entry.graph.name], entry.graph.edges, entry.application), each)
            for entry, each in labels
        ]
    )
    table.insert(0, "test", table.family.isin(test))
    table.attrs = {
        "identity": asdict(identity),
        "corpus": Manifest(tuple(graphs)).digest,
        "source": ",".join(bundle.sources),
        "trained_graphs": sorted(each.digest[:8] for each in graphs if families[each.name] not in test),
        "failures": failure_rows(bundle.failures),
    }
    with writing(at.FEATURES) as partial:
        table.to_parquet(partial)
    kept = f"{len(test):,} of {table.family.nunique():,} families are kept for testing"
    too_few = f"with fewer than {FEWEST_FAMILIES} families, none is kept for testing"
    notice(f"{len(table):,} decisions; {kept if test else too_few}")
