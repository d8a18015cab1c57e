"""Runs every GPU variant with its blocks on real threads, under ThreadSanitizer (`make races`).

It first shows that the sanitizer reports planted faults, and not their sound twins. The sanitizer has to be
loaded before Python, so this script starts itself again for each part.

    python tests/kernels/cuda/races_between_blocks.py [CHECK ...]
"""

import os
import random
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "helpers"))

import numpy as np
from cuda_helpers import job_for
from hard_searches import CHAINS, chain_with_hub
from variant_checks import check_every_variant, check_random_switching, random_graph, stars

from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.kernels.cpu.compiler import compiler_command, load_library
from graphswitch.kernels.cuda import source
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import SANITIZED_THREADS, EmulatedKernel, Emulator
from graphswitch.validation.selfcheck import CHECKS

#: A part, and whether the sanitizer must report it. The number is the kernel's flag in faulty_kernels.cu.
PLANTED = {
    "count_blocks 0": True,
    "count_blocks 1": False,
    "hand_over 1": True,  # The reader has no fence.
    "hand_over 2": True,  # The writer has none.
    "hand_over 3": False,
    "rotate 0": True,  # A grid barrier is missing.
    "rotate 1": False,
    "plain_append": True,
    "unfenced_barrier": True,
}


def run_sanitized(*part, **capture):
    command = [*compiler_command(), "-print-file-name=libtsan.so"]
    sanitizer = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    settings = {
        "LD_PRELOAD": sanitizer,
        "TSAN_OPTIONS": "halt_on_error=1 atexit_sleep_ms=0",
        "OPENBLAS_NUM_THREADS": "1",
    }
    return subprocess.run([sys.executable, __file__, "--part", *part], env=os.environ | settings, **capture)


def threaded():
    return Emulator(seed=1, flags=SANITIZED_THREADS)


def launch_planted(name, flag):
    text = Path(__file__).with_name("faulty_kernels.cu").read_text()
    library = load_library("faulty kernels", text, threaded().flags)
    out = np.zeros(512, np.int32)
    kernel = EmulatedKernel(library, name, random.Random(0), cooperative=True)
    kernel(2, 64, (np.uint64(out.ctypes.data), np.int32(7), np.int32(flag)))


#: Faults in the real kernels: a line, and what takes its place.
BROKEN = {
    "plain_append": (
        "start = atomicAdd(&length, u64{place.total});",
        "start = length, length += place.total;",
    ),
    "unfenced_barrier": ("__threadfence();  // What the others wrote is read afresh.", ""),
}


def run_broken(sound, faulty):
    assemble = source.module_source

    def broken(program, entries, block):
        text = source.self_contained(assemble(program, entries, block))
        assert text.count(sound) == 1
        return text.replace(sound, faulty)

    source.module_source = broken
    # Filtering the sources is enough to show it, and needs few kernels compiled.
    source.application_entries = lambda _: {name: name for name in ("describe", "start")}
    # In shuffled order, a block filters vertices that others have initialised.
    job = job_for(Bfs(), random_graph(0, 300, 900, False), np.random.default_rng(0).permutation(300))
    backend = GpuBackend(threaded())
    # In some orders, the fences before a barrier happen to do the work of the one after it.
    for _ in range(10):
        backend.open(job)


def exercise(names):
    backend = GpuBackend(threaded())
    graphs = {"skewed": random_graph(0, 300, 1200, directed=False, skew=3), "hubs": stars([70, 200], True)}
    for name in names:
        check_every_variant(name, backend, graphs)
        check_random_switching(name, backend, graphs)
        print(f"{name}: no race between blocks", flush=True)
    if "sssp" in names:
        # Its window is narrowed, and its waiting vertices go to the far tree.
        check_random_switching("sssp", backend, {"hard": chain_with_hub(400, **CHAINS["far away"])}, [0])
        print("sssp with a narrowed window: no race between blocks", flush=True)
    # Large enough for warps to fill their parts of shared memory.
    check_random_switching("bfs", backend, {"large": random_graph(1, 6000, 30_000, directed=False)})
    print("bfs with long lists: no race between blocks", flush=True)


def main(names):
    if unknown := set(names) - CHECKS.keys():
        return f"there is no check {unknown.pop()!r}. Choose from: {', '.join(CHECKS)}"
    for part, faulty in PLANTED.items():
        done = run_sanitized(*part.split(), capture_output=True, text=True)
        if ("data race" in done.stderr, done.returncode != 0) != (faulty, faulty):
            return f"ThreadSanitizer {'missed' if faulty else 'did not pass'} {part}:\n{done.stderr}"
    print("The planted races and missing fences were all caught.", flush=True)
    return run_sanitized("kernels", *names).returncode


if __name__ == "__main__":
    if sys.argv[1:2] != ["--part"]:
        sys.exit(main(sys.argv[1:] or CHECKS))
    del os.environ["LD_PRELOAD"]  # The compiler needs no checking.
    part, *details = sys.argv[2:]
    if part == "kernels":
        exercise(details)
    elif part in BROKEN:
        run_broken(*BROKEN[part])
    else:
        launch_planted(part, int(details[0]))
