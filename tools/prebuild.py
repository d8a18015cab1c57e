"""Compiles, for every level, each library that the built-in applications load when they are really called.

build_wheel.py runs it on an unpacked wheel, whose package gets the libraries, and passes its options on.
"""

import hashlib
import shutil
import sys
from pathlib import Path

from build_wheel import parse_options
from builtin_calls import call_everything, never_loaded

from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu import compiler, prebuilt
from graphswitch.kernels.cpu.compiler import Library
from graphswitch.kernels.cpu.prebuilt import AVX2, LEVELS, Level
from graphswitch.support.files import replacing, sole_writer

STORE = Path(__file__).resolve().parent.parent / "build/compiled"  # Keeps libraries for the next build.


def add(library: Library, level: Level, store: Path) -> Path:
    packed = prebuilt.FOLDER / level.name / library.file_name()
    kept = store / level.name / library.file_name()
    with sole_writer(kept):
        if not kept.exists():
            print(f"compiling {library.name} for {level.name}", flush=True)
            compiler.compile_library(library, kept, level)
        if not packed.exists():
            shutil.copy(kept, packed)
    return kept


def main() -> None:
    options = parse_options()
    # Another compiler, or another way to call it, makes other libraries of the same names.
    version, code = get_backend("cpu").describe()["compiler"], Path(compiler.__file__).read_text("utf-8")
    recipe = repr((version, compiler.compiler_command(), code))
    store = STORE / hashlib.sha256(recipe.encode()).hexdigest()[:16]
    for level in LEVELS:
        (store / level.name).mkdir(parents=True, exist_ok=True)
    libraries: dict[str, Library] = {}

    def build(library: Library) -> None:
        libraries[library.file_name()] = library
        kept = {level: add(library, level, store) for level in LEVELS}
        if options.fill_cache and AVX2.runs_here() and not (cached := compiler.cached_path(library)).exists():
            with replacing(cached) as partial:
                shutil.copy(kept[AVX2], partial)

    compiler.observers.append(build)
    call_everything()
    if missing := never_loaded({library.name for library in libraries.values()}):
        sys.exit(f"The wheel would lack {', '.join(missing)}. Add a call that runs each to rehearsals.py.")
    print(f"{len(libraries)} libraries for each of {', '.join(level.name for level in LEVELS)}")


if __name__ == "__main__":
    main()
