"""Stage 1: fingerprints of what later stages depend on and DVC cannot see."""

import importlib
import inspect
from dataclasses import asdict
from pathlib import Path

from graphswitch.dataset_fetch.candidates import source_fingerprint
from graphswitch.dataset_fetch.manifest import corpus_ledger
from graphswitch.models.prior import own_prior_file
from graphswitch.models.tracking_store import check_store
from graphswitch.pipeline.labelling.workloads import code_version, loaded_workloads
from graphswitch.pipeline.slots.bundle import read_bundles
from graphswitch.pipeline.slots.race_file import choices_digest
from graphswitch.pipeline.workers.devices import open_devices
from graphswitch.pipeline.workers.worker import Identity, described
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import ledger, read_json, require_room, write_json, write_text
from graphswitch.pipeline.workspace.params import Params
from graphswitch.pipeline.workspace.upgrade import upgrade_stages
from graphswitch.selection.model_store import find_model
from graphswitch.selection.verdicts import checksum
from graphswitch.support.errors import BackendError, InputError
from graphswitch.support.notices import notice


def run(params: Params) -> None:
    if upgrade_stages(at.STAGES):
        _require_nothing_to_lose()
    require_room()
    check_store()
    # Installed code has no path that dvc.yaml could name.
    for package, fingerprint in at.CODE.items():
        folder = Path(inspect.getfile(importlib.import_module(f"graphswitch.{package}"))).parent
        files = [path for path in folder.iterdir() if path.suffix in (".py", ".csv", ".html", ".parquet")]
        if package == "models" and (prior := own_prior_file(params.train.prior)):
            files.append(prior)
        write_text(fingerprint, code_version(files) + "\n")
    if params.labels:
        _probe_bundles(params)
    else:
        _probe_this_machine(params)


def probed() -> Identity:
    found = read_json(at.DEVICE)
    if "error" in found:
        raise BackendError(
            f"{found['error']} Run `dvc repro` where the device is, or see `labels` in {at.PARAMS}."
        )
    return Identity.parse(found)


def _probe_bundles(params: Params) -> None:
    identity = read_bundles(params.bundles)[0].identity
    write_json(at.APPLICATIONS, {"bundles": [*map(checksum, params.bundles)]})
    write_text(at.SOURCES, "bundles\n")
    write_json(at.DEVICE, asdict(identity))
    write_text(at.INCUMBENT, f"{checksum(params.race_file) if params.race_file else 'not raced'}\n")
    notice(f"the bundles' device: {described(identity.device)}")


def _probe_this_machine(params: Params) -> None:
    applications = loaded_workloads(params.applications)
    write_json(at.APPLICATIONS, {each.name: each.version for each in applications})
    # The time limit decides how much is downloaded.
    write_text(at.SOURCES, f"{source_fingerprint(params.fetch)} {params.label.max_hours}\n")
    try:
        with open_devices(params.device, params.cluster) as devices:
            identity = devices.identity()
    except BackendError as error:  # A cluster's login node has the network, but not the device.
        write_json(at.DEVICE, {"error": f"{str(error).rstrip('.')}."})
        write_text(at.INCUMBENT, "no device\n")
        notice(f"only `dvc repro fetch` can run here: {error}")
        return
    write_json(at.DEVICE, asdict(identity))
    rival = find_model(None, identity.device)
    write_text(at.INCUMBENT, choices_digest(rival)[:16] + "\n")
    notice(f"device: {identity}")


def _require_nothing_to_lose() -> None:
    """This run of DVC has read the old dvc.yaml, by which it clears these folders and files."""
    notice(f"{at.STAGES} is upgraded, so that DVC keeps any file that you put beside the outputs")
    for folder, written in {
        at.CORPUS: corpus_ledger(at.CORPUS),
        at.TRAINED: ledger(at.TRAINED),
        at.PLOTS: ledger(at.PLOTS),
    }.items():
        ours = {*at.INNER_FILES, *written.files(), at.CORPUS / at.LEDGER_NAME}
        for path in folder.rglob("*"):
            if path not in ours or (path.name != at.LEDGER_NAME and written.is_foreign(path)):
                raise InputError(
                    f"this run stops, since it would still delete {path}. Run `dvc repro` again."
                )
