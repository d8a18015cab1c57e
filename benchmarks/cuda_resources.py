"""Compiles every CUDA kernel of the built-in applications, and lists what ptxas says each one uses.

It needs CuPy, NVRTC and NetworkX but no GPU, and takes the driver's own source and options. The exit status
is 1 if any kernel spills registers.

    python benchmarks/cuda_resources.py [--arch sm_75 --arch sm_90] [--only Bfs] [--wide] [--json]
"""

import argparse
import json
import re
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from graphswitch.kernels.application import Computation, Hooks
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.cuda import nvrtc, source
from graphswitch.kernels.cuda.cupy_platform import BLOCK
from graphswitch.kernels.translator import translate

# The functions choose other classes on a GPU.
_CPU_ONLY = {
    *("Brandes", "BatchedBrandes", "Funnels", "BitSearch", "Neighbourhoods", "WeightedSearch"),
    *("SweptRank", "OrderedScan", "PeelAlone", "TurnUpwards", "CountTriangles"),
}
_ABSTRACT = {"PerThread", "Striped", "Dijkstra"}
# They add messages up as PageRank's classes do. Unless they are named, one architecture is enough.
_LIKE_OTHERS = {"Peel", "PowerStep", "WeightedPowerStep", "NetworkxRank"}
_SCALAR_BYTES = {"u32": 4, "u64": 8, "b32": 4, "b64": 8}


@dataclass(frozen=True)
class Usage:
    application: str
    arch: str
    kernel: str
    registers: int
    shared_bytes: int
    stack_bytes: int
    spilled_bytes: int
    parameter_bytes: list[int]


def built_in_classes() -> list[type[Hooks]]:
    """Those that can run on a GPU, wherever they are defined."""
    every = runpy.run_path(str(Path(__file__).parents[1] / "tools/builtin_calls.py"))["built_in_classes"]
    return [cls for cls in every() if cls.__name__ not in _CPU_ONLY | _ABSTRACT]


def measure(case: tuple[type[Hooks], str], wide: bool) -> list[Usage]:
    cls, arch = case
    program = translate(
        cls, np.dtype(np.int64 if wide else np.int32), np.dtype(np.float64 if wide else np.uint8)
    )
    entries = (
        source.COMPUTATION if issubclass(cls, Computation) else source.application_entries(program.traits)
    )
    compiled = nvrtc.compile_source(
        source.module_source(program, entries, BLOCK), arch, ("--ptxas-options=-v",)
    )
    reports = dict(re.findall(r"entry function 'gs_(\w+)'(.*?Used [^\n]*)", compiled.log, re.DOTALL))
    signatures = dict(re.findall(r"\.entry gs_(\w+)\((.*?)\)", compiled.ptx.decode(), re.DOTALL))
    return [_usage(cls.__name__, arch, name, reports[name], signatures[name]) for name in entries]


def _usage(application: str, arch: str, kernel: str, report: str, signature: str) -> Usage:
    def total(unit: str) -> int:
        return sum(map(int, re.findall(rf"(\d+) {unit}", report)))

    parameters = re.findall(r"\.(\w+) gs_\w+(?:\[(\d+)\])?", signature)
    sizes = [int(length) if length else _SCALAR_BYTES[kind] for kind, length in parameters]
    counts = map(total, ("registers", "bytes smem", "bytes stack frame", "bytes spill"))
    return Usage(application, arch, kernel, *counts, sizes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--arch", action="append", help="default: sm_75 and sm_90")
    parser.add_argument("--only", action="append", metavar="CLASS", help="default: every built-in class")
    parser.add_argument("--wide", action="store_true", help="64-bit offsets and float64 weights")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--cuda", type=int, metavar="MAJOR", help="refuse any other version of NVRTC")
    options = parser.parse_args()
    version = nvrtc.binding().getVersion()
    if options.cuda not in (None, version[0]):
        parser.error(f"CuPy has loaded NVRTC {version[0]}.{version[1]}, not {options.cuda}")

    classes = {cls.__name__: cls for cls in built_in_classes()}
    if unknown := set(options.only or ()) - classes.keys():
        parser.error(f"there is no class {unknown.pop()}. Choose from: {', '.join(classes)}")
    architectures = options.arch or ["sm_75", "sm_90"]
    cases = [
        (classes[name], arch)
        for name in options.only or classes
        for arch in (architectures[:1] if name in _LIKE_OTHERS and not options.only else architectures)
    ]
    with ProcessPoolExecutor(usable_cores()) as pool:
        usages = [usage for found in pool.map(partial(measure, wide=options.wide), cases) for usage in found]

    spilling = sum(usage.spilled_bytes > 0 for usage in usages)
    if options.json:
        json.dump([asdict(usage) for usage in usages], sys.stdout)
    else:
        row = "{:<19}{:<7}{:<17}{:>10}{:>8}{:>7}{:>9}".format
        print(row("application", "arch", "kernel", "registers", "shared", "stack", "spilled"))
        for usage in usages:
            print(row(*asdict(usage).values()))
        print(
            f"With NVRTC {version[0]}.{version[1]}, "
            f"{len(usages)} kernels use at most {max(usage.registers for usage in usages)} registers and "
            f"{max(usage.shared_bytes for usage in usages):,} bytes of shared memory; {spilling} spill"
        )
    return int(spilling > 0)


if __name__ == "__main__":
    sys.exit(main())
