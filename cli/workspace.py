"""`graphswitch init`."""

import shlex
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

from graphswitch.pipeline.workspace import paths
from graphswitch.pipeline.workspace.creation import create_workspace
from graphswitch.support.extras import require_extra


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is created if need be.")],
    labels: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="BUNDLE", help="Train on this file of `graphswitch label`. Repeat it for several."
        ),
    ] = None,
) -> None:
    """Create a workspace in which `dvc repro` trains a model, or upgrade one of an earlier release."""
    require_extra("train", "graphswitch init")
    from graphswitch.pipeline.slots.bundle import read_bundles
    from graphswitch.pipeline.workers.worker import described
    from graphswitch.pipeline.workspace.upgrade import upgrade_stages

    if not labels and upgrade_stages(folder / paths.STAGES):
        print(f"Upgraded {folder / paths.STAGES}. DVC now keeps any file that you put beside the outputs.")
        return
    bundles = read_bundles(labels or [])
    create_workspace(folder, labels or [])
    if bundles:
        print(f"Created a workspace that trains for {described(bundles[0].identity.device)}:")
    else:
        print(
            f"Created a workspace. Choose the graphs in {folder / paths.PARAMS}, or train on generated ones:"
        )
    dvc = Path(sysconfig.get_path("scripts"), "dvc")
    print(f"  cd {shlex.quote(str(folder))} && {shlex.quote(str(dvc)) if dvc.exists() else 'dvc'} repro")
