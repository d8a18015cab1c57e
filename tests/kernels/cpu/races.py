"""Runs every team variant under ThreadSanitizer (`make races`). Any report makes it fail.

The sanitizer has to be loaded before Python, so this script starts itself again with it.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "helpers"))

from variant_checks import check_every_variant, check_random_switching, random_graph, stars

import graphswitch as gs
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.compiler import compiler_command, load_library
from graphswitch.validation.selfcheck import CHECKS

PLANTED_RACE = """
#include <thread>
int unguarded;
extern "C" [[gnu::visibility("default")]] void race() {
  std::thread one([] { ++unguarded; }), other([] { ++unguarded; });
  one.join();
  other.join();
}
"""


def run_sanitized(part, **capture):
    command = [*compiler_command(), "-print-file-name=libtsan.so"]
    sanitizer = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    settings = {
        "LD_PRELOAD": sanitizer,
        "GRAPHSWITCH_CXXFLAGS": "-fsanitize=thread -O1 -g1",
        "TSAN_OPTIONS": "halt_on_error=1 report_thread_leaks=0",
        "OPENBLAS_NUM_THREADS": "1",
    }
    return subprocess.run([sys.executable, __file__, part], env=os.environ | settings, **capture)


def exercise():
    backend = CpuBackend(4, edges_per_thread=0)
    graphs = {
        "skewed": random_graph(0, 6000, 30_000, directed=False, skew=3),
        "hubs": stars([1100, 5000], True),
    }
    team = load_library("a probe of the team", Path(__file__).with_name("team_probe.cpp").read_text())
    assert team.faulty_passes(6, 3, 2000) == 0
    for name in CHECKS:
        check_every_variant(name, backend, graphs)
        check_random_switching(name, backend, graphs)
        print(f"{name}: no race", flush=True)
    with ThreadPoolExecutor(3) as pool:
        list(
            pool.map(
                lambda source: gs.sssp(graphs["skewed"], source, backend=backend, config="Team"), range(12)
            )
        )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        planted = run_sanitized("planted", capture_output=True, text=True)
        if "data race" not in planted.stderr:
            sys.exit(f"ThreadSanitizer missed a planted race:\n{planted.stderr}")
        sys.exit(run_sanitized("kernels").returncode)
    del os.environ["LD_PRELOAD"]  # The compiler needs no checking.
    exercise() if sys.argv[1] == "kernels" else load_library("a planted race", PLANTED_RACE).race()
