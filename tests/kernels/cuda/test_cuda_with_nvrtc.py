import json
import os
import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cuda_helpers import Recorder, job_for, pinned, policies
from variant_checks import random_graph

from graphswitch.algorithms.components.cc_hooks import Hooking
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.kernels.cuda import nvrtc, source
from graphswitch.kernels.cuda.records import CONTROL, RUN
from graphswitch.kernels.translator import translate
from graphswitch.support.errors import BackendError

pytest.importorskip("cupy")


@pytest.fixture(scope="module")
def resources():
    script = Path(__file__).parents[3] / "benchmarks" / "cuda_resources.py"
    done = subprocess.run([sys.executable, script, "--json"], stdout=subprocess.PIPE)
    return done.returncode, json.loads(done.stdout)


def small_module(tail=""):
    program = translate(Hooking, np.dtype(np.int64), None)
    return source.module_source(program, {"init": "init"}, 256) + tail


def test_the_driver_and_the_kernels_agree_on_every_member():
    # Two members of one size that have changed places pass every test of sizes.
    probes = [
        f"static_assert(__builtin_offsetof(gs::gpu::{struct}, {name}) == {record.fields[name][1]});"
        for struct, record in (("Run", RUN), ("Control", CONTROL))
        for name in record.names
    ]
    text = small_module("\n".join(probes))
    assert Recorder().load("offsets", text)("gs_init")


def test_a_stale_load_may_be_served_by_the_first_cache_and_a_relaxed_one_may_not():
    def loads(function):
        kernel = f'extern "C" __global__ void f(int* x) {{ x[1] = gs::{function}(x); }}'
        compiled = nvrtc.compile_source(f'#include "atomics.hpp"\n{kernel}', "sm_90")
        return re.findall(r"ld\.(\S*global)", compiled.ptx.decode())

    assert (loads("stale_load"), loads("relaxed_load")) == (["global"], ["volatile.global"])


def test_a_compiler_error_names_the_line():
    with pytest.raises(BackendError, match=r"application\(\d+\): error"):
        nvrtc.compile_source(small_module("this is no C++;"), "sm_75")


def test_modules_are_cached_and_a_damaged_one_is_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(nvrtc, "kernel_cache", lambda: tmp_path)
    path = nvrtc.cached_module("Hooking", small_module(), "sm_90")
    content = path.read_bytes()
    segments, segment_size, num_segments = struct.unpack_from("<32xQ14x2H", content)
    assert content.startswith(b"\x7fELF")
    assert segments + segment_size * num_segments <= len(content), "the file ends inside its last table"
    assert nvrtc.cached_module("Hooking", small_module(), "sm_90") == path
    assert capsys.readouterr().err.count("compiling") == 1
    path.write_bytes(content[:100])
    assert len(nvrtc.cached_module("Hooking", small_module(), "sm_90").read_bytes()) == len(content)


def test_a_second_process_finds_what_threads_have_compiled(tmp_path):
    script = (
        "from concurrent.futures import ThreadPoolExecutor\n"
        "from test_cuda_with_nvrtc import nvrtc, small_module\n"
        "nvrtc.binding()\n"
        "compile = lambda target: nvrtc.cached_module('Hooking', small_module(), target)\n"
        "print(*ThreadPoolExecutor().map(compile, ['sm_80', 'sm_90']))"
    )
    folders = os.pathsep.join(map(str, (Path(__file__).parent, Path(__file__).parents[2] / "helpers")))
    settings = os.environ | {"GRAPHSWITCH_CACHE": str(tmp_path), "PYTHONPATH": folders}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", script], env=settings, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert len(set(first.stdout.split())) == 2 and second.stdout == first.stdout
    assert (first.stderr.count("compiling"), second.stderr.count("compiling")) == (2, 0)


def test_a_gpu_newer_than_nvrtc_gets_ptx_and_an_older_one_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(nvrtc, "kernel_cache", lambda: tmp_path)
    assert (
        b".entry gs_init"
        in nvrtc.cached_module("Hooking", small_module(), nvrtc.architecture(990)).read_bytes()
    )
    with pytest.raises(BackendError, match=r"compute capability 3\.5"):
        nvrtc.architecture(35)


def test_a_gpu_without_atomics_on_doubles_is_refused_though_nvrtc_knows_it(monkeypatch):
    monkeypatch.setattr(nvrtc.binding(), "getSupportedArchs", lambda: (50, 52, 60, 75))
    assert nvrtc.architecture(60) == "sm_60"
    with pytest.raises(BackendError, match=r"5\.2, and the kernels need 6\.0"):
        nvrtc.architecture(52)


@pytest.mark.slow
def test_every_kernel_compiles_for_both_architectures_and_none_spills(resources):
    status, usages = resources
    compiled = {(usage["application"], usage["arch"]) for usage in usages}
    for name in ("Bfs", "SampledHooking", "PowerRank", "NarrowSssp", "CountPaths", "Accumulate", "RowSums"):
        assert {(name, "sm_75"), (name, "sm_90")} <= compiled
    assert {"Peel", "PowerStep", "PropagateLabels", "NetworkxRank"} <= {name for name, _ in compiled}
    assert [usage for usage in usages if usage["spilled_bytes"]] == []
    assert all(usage["registers"] > 0 and usage["shared_bytes"] <= 48 << 10 for usage in usages)
    assert status == 0


@pytest.mark.slow
def test_each_launch_matches_the_signature_that_nvrtc_compiled(resources):
    signatures = {
        f"gs_{usage['kernel']}": usage["parameter_bytes"]
        for usage in resources[1]
        if usage["application"] == "Sssp"
    }
    recorder, job = Recorder(), job_for(Sssp(source=0), random_graph(1, 200, 900, False), [0], window=16.0)
    for policy in policies(job).values():
        recorder.backend.run(job, policy)
    recorder.advance(job, pinned("Push-Queue-CM-Fused"))
    # These two are for a `prepare` and a `finish` hook, which it has not.
    assert recorder.launched == {
        name: signatures[name] for name in signatures.keys() - {"gs_prepare", "gs_finish"}
    }
