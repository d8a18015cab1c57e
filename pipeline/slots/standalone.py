"""Labelling and racing on a machine that has the device, but no workspace and no network."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from graphswitch.dataset_fetch.candidates import choose, source_names
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.dataset_fetch.spread import shard, spread
from graphswitch.pipeline.labelling.workloads import ALL_NAMES, BUILT_IN_NAMES, loaded_workloads
from graphswitch.pipeline.slots.bundle import Bundle
from graphswitch.pipeline.slots.labelling import Method, label_corpus
from graphswitch.pipeline.slots.race_file import RaceRecord
from graphswitch.pipeline.slots.racing import Race
from graphswitch.pipeline.slots.saving import alone_with, saved_as_it_goes
from graphswitch.pipeline.slots.slot import Slot, open_slot
from graphswitch.pipeline.timing_settings import DeviceSettings, EvaluateSettings, LabelSettings
from graphswitch.pipeline.workers.devices import LocalDevice
from graphswitch.pipeline.workers.worker import described
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import read_model
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice


@dataclass(frozen=True)
class Booking:
    """Which device, and until when by `time.monotonic`."""

    device: DeviceSettings
    index: int | None
    deadline: float

    @contextmanager
    def slot(self) -> Iterator[Slot]:
        with (
            closing(LocalDevice(self.device, self.index, self.deadline)) as device,
            open_slot(device, deadline=self.deadline) as slot,
        ):
            notice(f"device: {slot.identity}")
            yield slot


@dataclass(frozen=True)
class Labelled:
    bundle: Bundle
    timed: float  # Seconds of trials.
    is_whole: bool  # Whether the time sufficed.


def label_into(
    output: Path,
    source: str,
    part: tuple[int, int],
    names: Sequence[str],
    settings: LabelSettings,
    booking: Booking,
) -> Labelled:
    """Adds the labels of that `part` of the corpus to a bundle, or begins one."""
    corpus = CorpusSettings.from_params({"source": source})
    applications = loaded_workloads(names or BUILT_IN_NAMES)
    candidates = shard(everything := choose(corpus), *part)
    if not candidates:
        raise InputError(f"shard {part[0]}/{part[1]} is empty: the corpus has {len(everything):,} graphs")
    with alone_with(output):
        earlier = Bundle.read(output) if output.exists() else None
        with booking.slot() as slot:
            identity, bundle = slot.identity, earlier or Bundle(slot.identity, str(output))
            if bundle.identity != identity:
                raise InputError(
                    f"{output} has labels of {described(bundle.identity.device)} with kernels "
                    f"{bundle.identity.kernel_version[:8]}, but this is {described(identity.device)} with "
                    f"kernels {identity.kernel_version[:8]}. Name another file."
                )
            bundle.identity = identity  # Other variants may be known to fail by now.
            bundle.sources = list(dict.fromkeys([*bundle.sources, *source_names(corpus)]))
            slot.supply.remember(bundle.roster)
            guide = find_model("packaged" if identity.device.kind == "cpu" else "rules", identity.device)
            method = Method(applications, settings, guide)
            with saved_as_it_goes(output, lambda: bundle.content() if bundle.entries else None) as save:
                label_corpus(slot, spread(candidates, settings.seed), method, bundle, save)
            return Labelled(bundle, method.timed, time.monotonic() < booking.deadline)


def race_into(
    output: Path, model_file: str, source: str, names: Sequence[str], booking: Booking
) -> RaceRecord:
    """Adds to the race in that file if it is the same one. Another race's file is replaced."""
    candidates = spread(choose(CorpusSettings.from_params({"source": source})), 0)
    model = read_model(model_file)
    applications = loaded_workloads(names or _trained_built_ins(model))
    with alone_with(output):
        earlier = RaceRecord.read(output) if output.exists() else None
        with booking.slot() as slot:
            race = Race(slot, _for_this_device(model, slot), candidates)
            if earlier and not race.resume(earlier):
                notice(f"{output} is of another model, rival or device, and will be replaced")
            record = race.record
            with saved_as_it_goes(output, lambda: record.content() if record.races else None) as save:
                race.run(applications, EvaluateSettings(), save)
    return record


def _trained_built_ins(model: Model) -> Sequence[str]:
    trained = model.provenance.get("applications", BUILT_IN_NAMES)
    if own := [name for name in trained if name not in ALL_NAMES]:
        notice(f"{', '.join(own)} is not raced unless -a names it, as file.py:function")
    return [name for name in trained if name in ALL_NAMES] or BUILT_IN_NAMES


def _for_this_device(model: Model, slot: Slot) -> Model:
    here = slot.identity.device
    find_model(model, here)
    if model.device != here:
        notice(f"the model is for {described(model.device)}, and this is {described(here)}")
    return model
