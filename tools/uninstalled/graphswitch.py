"""With this folder on PYTHONPATH, `import graphswitch` finds the source tree around it, unbuilt."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
# runtime/ is the package's top level, and the other folders are packages inside it.
_spec = spec_from_file_location(
    __name__, _ROOT / "runtime/__init__.py", submodule_search_locations=[str(_ROOT / "runtime"), str(_ROOT)]
)
assert _spec is not None and _spec.loader is not None
sys.modules[__name__] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
