"""Where MLflow keeps a workspace's runs, and the connection to it."""

import logging
import os
import shlex
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from graphswitch.models.network_store import is_on_network, local_copy
from graphswitch.support.errors import GraphswitchError, ModelError
from graphswitch.support.experiments import workspace_root
from graphswitch.support.files import replacing

if TYPE_CHECKING:
    from mlflow import MlflowClient

NAME = "graphswitch"  # Of the experiment, and of the registered model.
_DATABASE = Path("artifacts/mlflow/mlflow.db")
_RUNS = _DATABASE.with_name("runs")
_SQLITE = "sqlite:///"
_TAGS = {"mlflow.experimentKind": "custom_model_development"}  # Opens the UI on its training view.
_ADDRESS_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


@contextmanager
def connected(create: bool) -> Iterator["MlflowClient"]:
    _silence()  # It must come before the import.
    from mlflow import MlflowClient
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    logging.getLogger("mlflow").setLevel(logging.WARNING)
    try:
        if not (create or _exists()):
            raise ModelError(
                f"there is no {_DATABASE} here. Go to the workspace, or set MLFLOW_TRACKING_URI."
            )
        with _opened() as uri:
            yield MlflowClient(uri, uri)
    except (MlflowException, SQLAlchemyError, sqlite3.Error) as error:
        raise GraphswitchError(f"MLflow: {str(error).splitlines()[0]}") from None


def experiment_id(client: "MlflowClient") -> str:
    found = client.get_experiment_by_name(NAME)
    if found is None:
        # Without a server, MLflow would keep the files under the current folder.
        location = _runs_address() if _uri().startswith(_SQLITE) else None
        return str(client.create_experiment(NAME, location, _TAGS))
    if found.lifecycle_stage != "active":
        store = "" if os.environ.get("MLFLOW_TRACKING_URI") else f"MLFLOW_TRACKING_URI={shlex.quote(_uri())} "
        raise GraphswitchError(
            f"the MLflow experiment '{NAME}' is deleted, and MLflow keeps its name taken. Restore it with\n"
            f"  {store}{shlex.quote(sys.executable)} -m mlflow experiments restore -x {found.experiment_id}\n"
            "or remove it for good with `mlflow gc`."
        )
    return str(found.experiment_id)


def check_store() -> None:
    """Fail now, and not after hours of work, if a run could not be recorded."""
    if _exists():
        with connected(create=False) as client:
            experiment_id(client)


def serve(port: int) -> None:
    """Become the MLflow UI, on loopback."""
    _silence()
    if _uri().startswith(("http:", "https:")):
        raise GraphswitchError("MLFLOW_TRACKING_URI names a server, which has its own UI. Open that address.")
    with connected(create=True):  # Makes the store, or corrects its addresses.
        pass
    if is_on_network(_own_database()):  # There each of our writes makes a new file.
        os.environ.setdefault("MLFLOW_SQLALCHEMYSTORE_POOLCLASS", "NullPool")
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    options = "--backend-store-uri", _uri(), "--host", "127.0.0.1", "--port", str(port), "--workers", "1"
    os.execv(sys.executable, (sys.executable, "-P", "-m", "mlflow", "server", *options))


@contextmanager
def _opened() -> Iterator[str]:
    """The address to connect to, of a store that exists and knows where its files are."""
    uri = _uri()
    database = Path(uri.removeprefix(_SQLITE))
    is_a_workspaces = uri.startswith(_SQLITE) and database.match(str(_DATABASE))
    if os.environ.get("MLFLOW_TRACKING_URI") and not is_a_workspaces:
        yield uri
        return
    database = database.resolve()
    database.parent.mkdir(parents=True, exist_ok=True)
    runs = database.with_name(_RUNS.name).as_uri()
    with local_copy(database) if is_on_network(database) else nullcontext(database) as file:
        if file.exists():
            _follow_move(file, runs)
        else:
            _create_database(file, runs)
        yield f"{_SQLITE}{file}"


def _own_database() -> Path:
    return (workspace_root() / _DATABASE).resolve()


def _runs_address() -> str:
    return _own_database().with_name(_RUNS.name).as_uri()


def _uri() -> str:
    given = os.environ.get("MLFLOW_TRACKING_URI")
    if not given:
        return f"{_SQLITE}{_own_database()}"
    if given.startswith(_SQLITE):
        return f"{_SQLITE}{workspace_root().absolute() / given.removeprefix(_SQLITE)}"
    return given


def _exists() -> bool:
    return bool(os.environ.get("MLFLOW_TRACKING_URI")) or _own_database().exists()


def _silence() -> None:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")


def _create_database(file: Path, runs: str) -> None:
    """MLflow builds its tables in many steps, and cannot go on from a store that was cut short."""
    from mlflow import MlflowClient

    with replacing(file) as partial:
        uri = f"{_SQLITE}{partial}"
        MlflowClient(uri, uri).create_experiment(NAME, runs, _TAGS)


def _follow_move(database: Path, new: str) -> None:
    """Point a workspace's store at the files beside it, if it was moved or copied.

    MLflow makes every address absolute, and has no call that changes one.
    """
    try:
        with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
            found = connection.execute("SELECT artifact_location FROM experiments WHERE name = ?", [NAME])
            [old] = found.fetchone() or [new]
            if old == new or not old.endswith(f"/{_RUNS}"):
                return
            for table, column in _ADDRESS_COLUMNS:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column}, 1, length(:old)) = :old",
                    {"old": old, "new": new},
                )
    except sqlite3.Error as error:
        raise GraphswitchError(
            f"MLflow's store {_uri().removeprefix(_SQLITE)} cannot be used: {error}"
        ) from None
