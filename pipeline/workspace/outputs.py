"""Writes and reads the stages' outputs. A file that the pipeline did not write is never replaced."""

import json
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import yaml

from graphswitch.pipeline.workspace import paths as at
from graphswitch.support.errors import InputError
from graphswitch.support.experiments import workspace_root
from graphswitch.support.ledger import Ledger


class _KnownToDvc:
    """The checksums of outputs that `dvc pull` or `dvc checkout` can have put in place."""

    def __contains__(self, checksum: Any) -> bool:
        lock, cache = Path("dvc.lock"), workspace_root() / ".dvc/cache/files/md5"
        stages = (yaml.safe_load(lock.read_bytes()) or {}).get("stages", {}) if lock.exists() else {}
        is_locked = any(
            each.get("md5") == checksum for stage in stages.values() for each in stage.get("outs", ())
        )
        return is_locked or (cache / checksum[:2] / checksum[2:]).exists()


def ledger(output: Path) -> Ledger:
    """data/ and artifacts/ each have their own, since either may be deleted."""
    found = Ledger(workspace_root() / output.parts[0] / at.LEDGER_NAME, Path(), _KnownToDvc())
    if not found.exists and output.is_relative_to(at.DATA) and _has_run_without_a_ledger():
        for path in filter(Path.is_file, (*at.PROBED, at.LABEL_INDEX, at.LABEL_FAILURES)):
            found.adopt(path)
    return found


def require_room() -> None:
    """Fail now, and not after hours of work, if a user's file is where an output goes."""
    for path in (*at.OUTPUT_FILES, *at.INNER_FILES):
        ledger(path).require_ours(path)


def writing(path: Path) -> AbstractContextManager[Path]:
    return ledger(path).writing(path)


def write_bytes(path: Path, content: bytes) -> None:
    with writing(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, document: Any) -> None:
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. `dvc repro` runs the stage that writes it.") from None
    except ValueError:
        raise InputError(f"{path} is damaged. Delete it, and `dvc repro` writes it again.") from None


def _has_run_without_a_ledger() -> bool:
    with suppress(InputError, TypeError):
        if "kernel_version" in read_json(at.DEVICE):
            return True
    return any(at.LABELS.glob("*-*-*/*-*-*.parquet"))
