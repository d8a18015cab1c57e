import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    """The benchmarks import each other by plain names, which no other test must find."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    yield BENCHMARKS
    for script in BENCHMARKS.glob("*.py"):
        if getattr(sys.modules.get(script.stem), "__file__", None) == str(script):
            del sys.modules[script.stem]
