"""MLflow: a run for each training, and a registered version for each exported model."""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphswitch.models.tracking_store import NAME, connected, experiment_id
from graphswitch.selection.verdicts import Verdict, checksum, verdict_path, verdict_text
from graphswitch.support.errors import ModelError
from graphswitch.support.notices import notice

if TYPE_CHECKING:
    from mlflow import MlflowClient

_CHECKSUM, _VERDICT = "sha256", "verdict"  # A version's tags.
_CHAMPION = "champion"


class Run:
    def __init__(self, client: "MlflowClient", run_id: str) -> None:
        self._client, self.id = client, run_id

    @staticmethod
    @contextmanager
    def resume(run_id: str | None = None) -> Iterator["Run"]:
        """The run with that id, or a new one if the store has none such."""
        with connected(create=True) as client:
            experiment = experiment_id(client)
            if run_id is None or not client.search_runs([experiment], f"attributes.run_id = '{run_id}'"):
                tags = {"mlflow.source.name": "dvc repro", "mlflow.source.git.commit": git_commit() or ""}
                run_id = client.create_run(experiment, tags=tags).info.run_id
            status = "FAILED"
            try:
                yield Run(client, run_id)
                status = "FINISHED"
            finally:
                client.set_terminated(run_id, status)

    def log(
        self,
        parameters: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        files: Sequence[Path] = (),
        pictures: Mapping[str, bytes] | None = None,
    ) -> None:
        from mlflow.entities import Metric, Param
        from mlflow.utils.time import get_current_time_millis

        now = get_current_time_millis()
        self._client.log_batch(
            self.id,
            [Metric(name, float(value), now, 0) for name, value in flattened(metrics or {}).items()],
            [Param(name, str(value)) for name, value in flattened(parameters or {}).items()],
        )
        for path in files:
            self._client.log_artifact(self.id, str(path))
        with tempfile.TemporaryDirectory() as folder:
            for name, content in (pictures or {}).items():
                Path(folder, f"{name}.png").write_bytes(content)
                self._client.log_artifact(self.id, str(Path(folder, f"{name}.png")), "plots")

    def register(self, model: Path) -> str:
        """Store a model file, and return its version."""
        from graphswitch.models import flavor

        client = self._client
        if not client.search_registered_models(f"name = '{NAME}'"):
            client.create_registered_model(NAME, description="Selectors of graph kernels")
        # Each version has a folder of its own, since a run can be exported again.
        folder = f"model-{len(client.search_model_versions(f'run_id = {self.id!r}')) + 1}"
        with tempfile.TemporaryDirectory() as saved:
            flavor.save(model, Path(saved), self.id)
            client.log_artifacts(self.id, saved, folder)
        source = f"{client.get_run(self.id).info.artifact_uri}/{folder}"
        return str(client.create_model_version(NAME, source, self.id, {_CHECKSUM: checksum(model)}).version)

    def record_verdict(self, model: Path, verdict: Verdict) -> None:
        """Tag the model's version with its verdict. Only a winner becomes the champion."""
        versions = self._client.search_model_versions(f"name = '{NAME}'")
        own = [int(each.version) for each in versions if each.tags.get(_CHECKSUM) == checksum(model)]
        version = str(max(own)) if own else self.register(model)
        self._client.set_model_version_tag(NAME, version, _VERDICT, verdict_text(verdict, model))
        if verdict.won:
            self._client.set_registered_model_alias(NAME, _CHAMPION, version)


def download(version: str, folder: Path, in_workspace: Path) -> Path:
    """Copy a registered version, a number, "latest" or "champion", into `folder`, with its verdict.

    DVC can bring back an earlier model without telling MLflow, so the latest is the one `in_workspace`.
    """
    with connected(create=False) as client:
        found = {str(each.version): each for each in client.search_model_versions(f"name = '{NAME}'")}
        numbers = sorted(found, key=int)

        def copy(number: str) -> Path:
            place = f"{str(found[number].source).rpartition('/')[2]}/model.json"
            path = Path(client.download_artifacts(str(found[number].run_id), place, str(folder)))
            verdict_path(path).write_text(found[number].tags.get(_VERDICT, ""), "utf-8")
            return path

        if version == _CHAMPION:
            aliases = client.get_registered_model(NAME).aliases if numbers else {}
            if _CHAMPION not in aliases:
                raise ModelError("there is no champion: no registered model has won its race yet")
            version = str(aliases[_CHAMPION])
        if version in found:
            return copy(version)
        if version != "latest" or not numbers:
            raise ModelError(f"no version {version} is registered. There are: {', '.join(numbers) or 'none'}")
        if not in_workspace.is_file():
            return copy(numbers[-1])
        wanted = checksum(in_workspace)
        for number in reversed(numbers):
            if (found[number].tags.get(_CHECKSUM) or checksum(copy(number))) == wanted:
                if number != numbers[-1]:
                    notice(f"taking version {number}, which is {in_workspace}. The highest is {numbers[-1]}.")
                return copy(number)
        notice(f"taking version {numbers[-1]}, the highest. {in_workspace} is another model, not registered.")
        return copy(numbers[-1])


def git_commit() -> str | None:
    found = subprocess.run(("git", "rev-parse", "HEAD"), capture_output=True, text=True)
    return None if found.returncode else found.stdout.strip()


def flattened(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        name = prefix + re.sub(r"[^\w.-]", "_", key)
        flat |= flattened(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat
