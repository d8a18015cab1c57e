"""Writes a wheel in which the readers and the built-in applications are compiled. `make wheel` runs it.

It builds the plain wheel, lets prebuild.py add the libraries, and has auditwheel check them and name the
oldest Linux that they run on.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from graphswitch.kernels.cpu.prebuilt import BASELINE, LEVELS

ROOT = Path(__file__).resolve().parent.parent


def python(*arguments: str | Path, **variables: str) -> None:
    # auditwheel looks for patchelf on PATH. Flags or a model of the user's would change what gets compiled.
    environment = {
        name: value
        for name, value in os.environ.items()
        if name == "GRAPHSWITCH_CACHE" or not name.startswith("GRAPHSWITCH_")
    }
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    if status := subprocess.run([sys.executable, *arguments], env=environment | variables).returncode:
        sys.exit(status)


def unpacked_plain_wheel(scratch: Path) -> Path:
    # By way of the source archive, so that nothing left in build/ gets in.
    python("-m", "build", "--quiet", "--outdir", scratch / "plain", ROOT)
    python("-m", "wheel", "unpack", "--dest", scratch / "unpacked", *(scratch / "plain").glob("*.whl"))
    return next((scratch / "unpacked").iterdir())


def add_libraries(tree: Path) -> None:
    for level in LEVELS:
        (tree / "graphswitch/kernels/cpu/compiled" / level.name).mkdir(parents=True)
    script = ROOT / "tools/prebuild.py"
    python("-B", script, *sys.argv[1:], PYTHONPATH=str(tree), GRAPHSWITCH_PREBUILT=BASELINE.name)
    # ctypes loads the libraries, so they suit every Python 3.
    description = next(tree.glob("*.dist-info/WHEEL"))
    text = description.read_text("utf-8").replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
    description.write_text(text.replace("py3-none-any", "py3-none-linux_x86_64"), "utf-8")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outdir", type=Path, default=ROOT / "dist")
    parser.add_argument(
        "--fill-cache", action="store_true", help="put the kernels in the kernel cache too, for tests to run"
    )
    return parser.parse_args()


def main() -> None:
    outdir = parse_options().outdir
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        sys.exit("Kernels are prebuilt on x86-64 Linux only. `python -m build` writes a wheel without them.")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        tree = unpacked_plain_wheel(scratch)
        add_libraries(tree)
        python("-m", "wheel", "pack", "--dest-dir", scratch, tree)
        python("-m", "auditwheel", "repair", "--wheel-dir", outdir, *scratch.glob("*.whl"))


if __name__ == "__main__":
    main()
