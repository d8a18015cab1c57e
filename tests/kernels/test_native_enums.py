"""The variant table, as native code and stored traces see it."""

import subprocess

import pytest

from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.kernels import native_enums as generator
from graphswitch.kernels.cpu.compiler import KERNELS, compiler_command
from graphswitch.kernels.cuda import source
from graphswitch.kernels.native_enums import native_enums
from graphswitch.kernels.translator import translate
from graphswitch.kernels.variants import Balance, Variant, all_kernels


def complaints(text):
    command = [*compiler_command(), "-std=c++17", "-fsyntax-only", f"-I{KERNELS}", "-x", "c++", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


def test_codes_are_those_that_released_traces_hold():
    released = {
        "Push-Queue-TWC-Standalone-Solo": 0,
        "Pull-Bitmap-WM-Fused-Team": 31,
        "Push-Bitmap-2D-Standalone-Team": 74,
        "Pull-Queue-CM-Drained-Solo": 161,
        "Push-Queue-STRICT-Fused": 52,
        "Pull-Bitmap-TM-Fused": 87,
    }
    assert {name: Variant.parse(name).code for name in released} == released


@pytest.mark.parametrize("kind", ["cpu", "cuda"])
def test_no_two_kernels_share_a_code(kind):
    assert len({each.code for each in all_kernels(kind)}) == len(all_kernels(kind))


def test_a_balancer_without_cpu_code_does_not_compile(monkeypatch):
    monkeypatch.setattr(generator, "balancers", lambda kind: tuple(Balance))
    assert "kTm" in complaints(native_enums("cpu") + '#include "cpu/balance/choose.hpp"\n')


def test_a_balancer_without_gpu_code_does_not_compile():
    text = source.module_source(translate(Bfs, "i4", None), {"new": "expand<Push, Balance::kNew>"}, 64)
    text = '#include "cuda/emulator/cuda.hpp"\n' + text.replace("kTm =", "kNew = 96, kTm =", 1)
    assert "a balancer that has no code here" in complaints(text)
