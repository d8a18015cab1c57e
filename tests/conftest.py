import importlib.util
import os
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu import core_distance
from graphswitch.support.notices import printed_notices

EXAMPLES = Path(__file__).parents[1] / "examples"

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["DVC_NO_ANALYTICS"] = "1"
os.environ.pop("GRAPHSWITCH_MODEL", None)
os.environ.pop("MLFLOW_TRACKING_URI", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of public graphs and reference outputs, which is not part of the repository."""
    folder = os.environ.get("GRAPHSWITCH_SHARED")
    if not folder:
        pytest.skip("GRAPHSWITCH_SHARED does not name the folder of shared graphs")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def no_installed_model(tmp_path_factory):
    os.environ["GRAPHSWITCH_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(autouse=True)
def notices_on_standard_error():
    """As in a command. test_notices.py checks the warnings and log records of a library call."""
    with printed_notices():
        yield


@pytest.fixture(autouse=True)
def cores(monkeypatch):
    """Whole-run decisions see near cores, wherever the host has put them, unless a test sets `distant`."""
    state = SimpleNamespace(distant=False)
    monkeypatch.setattr(core_distance, "_cores_are_distant", lambda: state.distant)
    return state


@pytest.fixture(params=["cpu", "emulator", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request):
    if request.param == "cuda" and get_backend("auto").device.kind != "cuda":
        pytest.skip("there is no GPU")
    return request.param


@pytest.fixture(scope="session")
def example():
    """Loads the function that an example's file is named after."""

    @cache
    def load(name):
        spec = importlib.util.spec_from_file_location(f"example_{name}", EXAMPLES / f"{name}.py")
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return getattr(module, name)

    return load
