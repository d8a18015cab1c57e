"""Who chose the variants of a run."""

from collections.abc import Iterable

from graphswitch.features.table import fixed_inputs, inputs_on, kind_of, trait_features
from graphswitch.kernels.device import Device
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Topology
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.policies import allowed_variants


def chooser_of(
    programs: Iterable[Program], model: Model, device: Device, config: str | None, topology: Topology | None
) -> str:
    """The name of each program's chooser, once. A model's specialists count only with a `topology`."""
    names = (_chooser(program, model, device, config, topology) for program in dict.fromkeys(programs))
    return " and ".join(dict.fromkeys(names)) or "none"


def _chooser(
    program: Program, model: Model, device: Device, config: str | None, topology: Topology | None
) -> str:
    traits = program.traits
    if config and len(allowed_variants(device.kind, traits, config, device.workers == 1)) == 1:
        return f"the pin {config}"
    kind = kind_of(trait_features(traits))
    if model.specialists and topology is not None:
        serving = model.for_graph(inputs_on(topology, traits, fixed_inputs(traits, device)), kind)
        if serving is not model:
            return model.name
    return model_in_charge(model, device, kind).name
