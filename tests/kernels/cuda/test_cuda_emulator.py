import random
from pathlib import Path

import numpy as np
import pytest
from cuda_helpers import job_for, pinned
from variant_checks import random_graph

from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.kernels.cpu.compiler import load_library
from graphswitch.kernels.cuda import source
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import EmulatedKernel, Emulator
from graphswitch.support.errors import BackendError
from graphswitch.validation import reference


@pytest.fixture(scope="module", params=[(), ("-DGS_PORTABLE_FIBERS",)], ids=["native", "portable"])
def launch(request):
    text = Path(__file__).with_name("faulty_kernels.cu").read_text()
    library = load_library("faulty kernels", text, (*Emulator().flags, *request.param))

    def run(name, seed=0, flag=0, blocks=1, arguments=None, cooperative=False):
        out = np.zeros(512, np.int32)
        arguments = arguments or (np.uint64(out.ctypes.data), np.int32(1000 * seed), np.int32(flag))
        EmulatedKernel(library, name, random.Random(seed), cooperative)(blocks, 64, arguments)
        return out

    return run


def test_a_kernel_with_its_barrier_removed_goes_wrong(launch):
    for seed in range(1, 6):
        expected = list(range(1000 * seed + 63, 1000 * seed - 1, -1))
        assert launch("reverse", seed, flag=0)[:64].tolist() != expected
        assert launch("reverse", seed, flag=1)[:64].tolist() == expected


def test_an_update_that_should_be_atomic_is_lost(launch):
    assert launch("increment", flag=1, blocks=3)[0] == 192
    assert launch("increment", flag=0, blocks=3)[0] < 192


def test_lanes_and_blocks_run_in_seeded_random_order(launch):
    orders = [launch("arrival_order", seed, blocks=4)[1:257].tolist() for seed in (0, 0, 1, 2, 3, 4)]
    assert orders[0] == orders[1] != orders[2]
    assert all(sorted(order) == list(range(256)) for order in orders)
    assert len({order[0] // 64 for order in orders}) > 1


def test_blocks_race_with_each_other(launch):
    assert launch("increment_once_a_block", blocks=1)[0] == 1000
    assert min(launch("increment_once_a_block", seed, blocks=4)[0] for seed in range(5)) < 4000


def test_blocks_that_take_turns_keep_their_own_shared_memory(launch):
    for seed in range(5):
        kept = launch("keep_in_shared_memory", seed, blocks=7)[1:449]
        assert kept.tolist() == np.repeat(range(7), 64).tolist()


def test_a_thread_that_spins_on_a_late_store_gets_its_turn(launch):
    assert [launch("spin_lock", seed, blocks=2)[1] for seed in range(3)] == [128] * 3


def test_collectives_follow_the_programming_guide(launch):
    rows = launch("collectives")[: 6 * 64].reshape(64, 6)
    assert rows[0].tolist() == [3, 0, 2, 1, 0b10101010, 1]
    assert rows[63].tolist() == [3, 29, 31, 30, 0, 1]


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        ("barrier_for_some", "divergent barrier"),
        ("two_barriers", "different barriers"),
        ("mask_too_wide", "wrong mask"),
        ("mask_without_self", "missing from its own mask"),
        ("source_outside_mask", "outside its mask"),
        ("two_shuffles", "disagree"),
    ],
)
def test_undefined_behaviour_is_an_error(launch, kernel, message):
    with pytest.raises(BackendError, match=rf":\d+: .*{message}"):
        launch(kernel)
    assert launch("increment", flag=1)[0] == 64  # The emulator is still usable.


def test_a_grid_barrier_holds_every_block_and_one_thread_works_there(launch):
    for seed in range(5):
        assert launch("rotate", seed, flag=1, blocks=4, cooperative=True)[:5].tolist() == [1, 2, 3, 0, 5]
        assert launch("rotate", seed, flag=0, blocks=4, cooperative=True)[:4].tolist() != [1, 2, 3, 0]


@pytest.mark.parametrize(
    ("kernel", "blocks", "cooperative", "message"),
    [
        ("grid_barrier_for_some", 3, True, r":\d+: a grid barrier that not every block reaches"),
        ("two_grid_barriers", 3, True, r":\d+: blocks wait at different grid barriers"),
        ("rotate", 3, False, r":\d+: a grid barrier in a launch that is not cooperative"),
        ("rotate", 5, True, "grid is larger than can be resident"),
    ],
)
def test_what_would_hang_a_gpu_is_an_error(launch, kernel, blocks, cooperative, message):
    for seed in range(5):
        with pytest.raises(BackendError, match=message):
            launch(kernel, seed, flag=1, blocks=blocks, cooperative=cooperative)


@pytest.mark.parametrize("arguments", [(np.uint64(0), np.int32(0)), (np.uint64(0), np.int64(0), np.int32(0))])
def test_a_launch_must_match_the_signature(launch, arguments):
    with pytest.raises(BackendError, match="do not match"):
        launch("increment", arguments=arguments)


def test_the_real_kernels_fail_without_a_barrier(monkeypatch):
    barrier, assemble = "__syncthreads();  // Every message has been folded.", source.module_source

    def without_barrier(program, entries, block):
        text = source.self_contained(assemble(program, entries, block))
        assert text.count(barrier) == 1
        return text.replace(barrier, "")

    graph = random_graph(1, 600, 3000, directed=False)
    job, policy = job_for(Bfs(), graph, [0]), pinned("Pull-Bitmap-CM-Standalone")
    expected = reference.bfs(graph, 0).tolist()
    assert GpuBackend(Emulator()).run(job, policy).state["depth"].tolist() == expected
    monkeypatch.setattr(source, "module_source", without_barrier)
    assert GpuBackend(Emulator()).run(job, policy).state["depth"].tolist() != expected
