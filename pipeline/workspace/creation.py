"""Makes a workspace from the templates, in a new folder or beside a project that is there."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from graphswitch.pipeline.workspace import paths as at
from graphswitch.support.errors import GraphswitchError, InputError
from graphswitch.support.files import replacing

_GENERATED = (
    *at.OUTPUT_FOLDERS,
    *at.OUTPUT_FILES,
    at.DATA / at.LEDGER_NAME,
    at.ARTIFACTS / at.LEDGER_NAME,
    at.CORPUS_CHOICE,
    at.UNFINISHED_RACE,
    at.TRACKING,
)


def create_workspace(folder: Path, bundles: Sequence[Path] = ()) -> None:
    """Set up git, DVC and the pipeline in `folder`. A project there keeps working, or is refused."""
    from graphswitch.pipeline.workspace.editing import with_parameter

    if shutil.which("git") is None:
        raise GraphswitchError("a workspace is a git repository, and git is not installed.")
    for name in (at.STAGES, at.PARAMS):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Run `dvc repro` there, or name a new folder.")
    _require_no_overlap(folder)
    folder.mkdir(parents=True, exist_ok=True)
    is_dvc_project = (folder / ".dvc").exists()
    if fresh := not (is_dvc_project or (folder / ".git").exists()):
        _run(folder, "git", "init", "--quiet")
    if not is_dvc_project:
        # `dvc init` would look for updates before its settings can be changed.
        _append_missing(folder / ".dvc/config")
        _append_missing(folder / ".dvc/.gitignore", "/config.local", "/tmp", "/cache")
    for setting in ("core.analytics", "core.check_update"):
        _run(folder, sys.executable, "-P", "-m", "dvc", "config", setting, "false")
    # Not all of data/, where a user's own .dvc files must stay in git.
    _append_missing(folder / ".gitignore", *(f"/{each.as_posix()}" for each in _GENERATED), "__pycache__/")
    _append_missing(folder / ".dvcignore", ".*.partial")

    here = Path(__file__).parent
    params = (here / "params_template.yaml").read_text("utf-8")
    params = with_parameter(params, "python", shlex.quote(sys.executable))
    params = with_parameter(params, "labels", [_seen_from(folder, each) for each in bundles])
    texts = {at.PARAMS: params, at.STAGES: (here / "dvc_template.yaml").read_text("utf-8")}
    if not (folder / "dvc.lock").exists():
        # DVC refuses a lock file that git ignores, so it is tracked from the start.
        texts[Path("dvc.lock")] = "schema: '2.0'\nstages: {}\n"
    for name, text in texts.items():
        with replacing(folder / name) as partial:
            partial.write_text(text, "utf-8")
    if fresh:
        _first_commit(folder)


def _seen_from(folder: Path, file: Path) -> str:
    """A file inside the workspace moves with it."""
    folder, file = folder.resolve(), file.resolve()
    return str(file.relative_to(folder) if file.is_relative_to(folder) else file)


def _require_no_overlap(folder: Path) -> None:
    def refuse(cause: str) -> None:
        raise InputError(f"{cause} Name a new folder for the workspace.")

    root = folder.resolve()
    for path in (*at.OUTPUT_FILES, *at.INNER_FILES, at.CORPUS / "manifest.json"):
        if os.path.lexists(root / path):
            refuse(f"{folder / path} is where the pipeline writes a file of its own.")
    project = next((each for each in (root, *root.parents) if (each / ".dvc").is_dir()), None)
    is_own_project = project == root or (root / ".git").exists()
    # Git and DVC stop looking into a folder once it is a project of its own.
    ours = [root / each for each in _GENERATED] if is_own_project else [root]
    for path in (*_tracked_by_git(root), *(_tracked_by_dvc(project) if project else ())):
        if any(path.is_relative_to(each) or each.is_relative_to(path) for each in ours):
            refuse(f"{path} is tracked by the project that is there, and the workspace would get in its way.")


def _tracked_by_git(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    listed = subprocess.run(("git", "ls-files", "-z"), cwd=folder, capture_output=True).stdout
    return [folder / os.fsdecode(name) for name in listed.split(b"\0") if name]


def _tracked_by_dvc(project: Path) -> list[Path]:
    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    try:
        with Repo(str(project)) as repository:
            return [Path(each.fs_path) for each in repository.index.outs]
    except DvcException as error:
        raise InputError(f"the DVC project in {project} cannot be read: {error}") from None


def _first_commit(folder: Path) -> None:
    """`dvc exp run` needs a commit to branch from."""
    _run(folder, "git", "add", "--force", "dvc.yaml", "dvc.lock", at.PARAMS.name, ".gitignore", ".dvcignore")
    _run(folder, "git", "add", "--force", ".dvc/config", ".dvc/.gitignore")
    known = (
        subprocess.run(("git", "var", "GIT_AUTHOR_IDENT"), cwd=folder, capture_output=True).returncode == 0
    )
    author = () if known else ("-c", "user.name=graphswitch", "-c", "user.email=graphswitch@localhost")
    _run(folder, "git", *author, "commit", "--quiet", "-m", "Start a graphswitch workspace")


def _append_missing(path: Path, *lines: str) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("ab+") as file:
        file.seek(0)
        present = file.read()
        new = b"".join(line + b"\n" for line in map(str.encode, lines) if line not in present.splitlines())
        file.write(b"\n" * (present[-1:] not in b"\n") + new if new else b"")


def _run(folder: Path, *command: str) -> None:
    quiet = os.environ | {"DVC_NO_ANALYTICS": "1"}
    done = subprocess.run(command, cwd=folder, env=quiet, capture_output=True, text=True)
    if done.returncode:
        raise GraphswitchError(f"`{shlex.join(command)}` failed in {folder}: {done.stderr.strip()}")
