import subprocess
import sys

import numpy as np
import pytest
from cuda_helpers import job_for, pinned
from variant_checks import check_every_variant, check_random_switching, random_graph, stars

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import BellmanFord
from graphswitch.kernels import cuda
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cuda import cupy_platform, discovery
from graphswitch.kernels.topology import HOST
from graphswitch.kernels.variants import Variant
from graphswitch.support.errors import BackendError, InputError, MissingExtraError
from graphswitch.validation import reference

pytest.importorskip("cupy")
from cupy_stand_in import machine


def test_every_variant_at_the_block_size_of_a_gpu(cupy):
    backend, hubs = get_backend("cuda"), stars([31, 32, 33, 255, 256, 257, 700], directed=True)
    assert backend.platform.block == 256
    graphs = {"hubs": hubs, "large": random_graph(1, 2000, 16_000, directed=True, skew=2)}
    check_every_variant("bfs", backend, graphs)
    check_every_variant("cc sampled", backend, graphs)
    check_random_switching("bc", backend, graphs)


def test_a_graph_from_device_arrays_stays_on_the_device(cupy):
    host = random_graph(2, 3000, 40_000, directed=True)
    sources, targets, weights = map(cupy.asarray, host.edges())
    graph = gs.Graph.from_edges(sources, targets, weights, directed=True, num_vertices=3000)
    for config in ("Pull", "2D"):
        machine.downloaded = 0
        assert (
            gs.bfs(graph, 0, backend="cuda", config=config).values.tolist() == reference.bfs(host, 0).tolist()
        )
        assert machine.downloaded < host.topology.outgoing.targets.nbytes / 2
    assert gs.cc(graph, backend="cuda").values.tolist() == reference.cc(host).tolist()
    assert graph.num_edges == host.num_edges
    assert not graph.topology.known(HOST)


def test_host_and_device_arrays_do_not_mix(cupy):
    with pytest.raises(InputError, match="src is on a GPU, but dst is not"):
        gs.Graph.from_edges(cupy.asarray([1]), np.array([2]))


@pytest.mark.parametrize("place", ["host", "device"])
def test_given_arrays_are_written_in_place(cupy, place):
    graph, backend = gs.Graph.from_edges([0, 1], [1, 2], [2.0, 3.0]), get_backend("cuda")
    distance = np.array([0, np.inf, np.inf])
    distance = backend.resident(distance) if place == "device" else distance
    job = job_for(BellmanFord(source=-1, distance=distance), graph, [0], keep_frontier=True, max_iterations=2)
    outcome = backend.run(job, pinned("Push-Bitmap-WM-Fused"))
    assert outcome.state["distance"] is distance
    assert backend.to_host(distance).tolist() == [0, 2, 5]
    assert outcome.frontier.tolist() == [2]


def test_a_session_rewinds_on_the_device(cupy):
    graph = random_graph(3, 2000, 9000, directed=False)
    session = get_backend("cuda").open(job_for(Bfs(), graph, [0]))
    machine.downloaded = 0
    snapshot = session.snapshot()
    assert machine.downloaded == 0
    for name in ("Push-Queue-CM-Fused", "Pull-Bitmap-TM-Standalone"):
        session.restore(snapshot)
        assert session.advance(pinned(name)).seconds > 0
        assert session.arrays()["depth"].tolist() == reference.bfs(graph, 0).tolist()


def test_results_lie_in_pinned_memory_up_to_a_limit(cupy, monkeypatch):
    def is_pinned(result):
        return not result.flags.owndata

    monkeypatch.setattr(cupy_platform, "MOST_PINNED_BYTES", 2 * 4096)
    backend = cuda.open_backend("cuda")
    numbers = backend.resident(np.arange(1000, dtype=np.int32))
    results = [backend.to_host(numbers + each) for each in range(3)]
    assert [*map(is_pinned, results)] == [True, True, False]
    part = results.pop(0)[:5]
    assert not is_pinned(backend.to_host(numbers)), "a view is still using the memory"
    assert part.tolist() == [0, 1, 2, 3, 4]
    del part
    table = backend.to_host(numbers.reshape(10, 100)[:, ::2])
    assert is_pinned(table) and table.tolist() == np.arange(1000).reshape(10, 100)[:, ::2].tolist()
    assert [each[0] for each in results] == [1, 2] and len(backend.to_host(numbers[:0])) == 0


def test_a_gpu_that_cannot_launch_cooperatively_is_never_asked_to(stand_in):
    machine.cooperative, graph = False, random_graph(3, 600, 2000, directed=False)
    assert not get_backend("cuda").device.offers(Variant.parse("Push-Queue-CM-Persistent"))
    assert gs.bfs(graph, 0, backend="cuda").values.tolist() == reference.bfs(graph, 0).tolist()


def test_a_fault_of_the_gpu_gets_one_message(stand_in):
    def fail():
        raise stand_in.cuda.runtime.CUDARuntimeError(700)

    graph = gs.Graph.from_edges([0], [1])
    gs.bfs(graph, backend="cuda")
    stand_in.cuda.get_current_stream().synchronize = fail
    with pytest.raises(BackendError, match=r"GPU 0 \(Stand-in A\) failed: cudaErrorIllegalAddress"):
        gs.bfs(graph, backend="cuda")
    assert machine.selected == []


def test_a_run_that_does_not_fit_names_the_bytes_that_it_needs(stand_in):
    graph = gs.Graph.from_edges([0], [1])
    gs.bfs(graph, backend="cuda")
    machine.free = 1000
    with pytest.raises(BackendError, match=r"running Bfs needs [\d,]+ bytes\. 1,000 bytes are free"):
        gs.bfs(graph, backend="cuda")


def test_the_device_names_itself(stand_in):
    first, second = get_backend("cuda"), get_backend("auto", device=1)
    assert (first.device.name, second.device.name) == ("Stand-in A", "Stand-in B")
    assert first.device.fingerprint != second.device.fingerprint
    assert "for sm_86" in first.describe()["compiler"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"driver": 0}, "no NVIDIA driver is installed"),
        ({"driver": 11040}, r"too old: it supports CUDA 11\.4"),
        ({"status": 100}, "finds no GPU"),
        ({"status": 803}, "CUDA does not start"),
    ],
)
def test_cuda_never_falls_back_and_auto_says_when_it_does(stand_in, change, message, monkeypatch, capsys):
    vars(machine).update(change)
    with pytest.raises(BackendError, match=f"{message}.*--backend cpu"):
        get_backend("cuda")
    monkeypatch.setattr(cuda, "_driver_sees_a_gpu", lambda: True)
    assert get_backend("auto").device.kind == "cpu"
    assert "running on the CPU" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "message"),
    [(RuntimeError("Failed to find CUDA headers."), "'ctk' extra"), (MemoryError("full"), "takes no work")],
)
def test_a_gpu_that_cupy_cannot_run_on_is_found_out_at_once(stand_in, error, message, monkeypatch, capsys):
    def fail(*_arguments):
        raise error

    stand_in.arange = fail
    with pytest.raises(BackendError, match=f"{message}.*--backend cpu"):
        get_backend("cuda")
    monkeypatch.setattr(cuda, "_driver_sees_a_gpu", lambda: True)
    assert get_backend("auto").device.kind == "cpu"
    assert message in capsys.readouterr().err


def test_an_upload_is_complete_before_its_source_can_change(stand_in, monkeypatch):
    backend, queued, copy = get_backend("cuda"), [], stand_in.ndarray.set
    monkeypatch.setattr(stand_in.ndarray, "set", lambda *arguments: queued.append(arguments))
    stream = stand_in.cuda.get_current_stream()
    stream.synchronize = lambda: [copy(*queued.pop(0)) for _ in range(len(queued))]
    source = np.arange(3)
    uploaded = backend.resident(source)
    source[:] = -1
    stream.synchronize()
    assert backend.to_host(uploaded).tolist() == [0, 1, 2]


def test_auto_takes_the_gpu(stand_in, monkeypatch):
    monkeypatch.setattr(cuda, "_driver_sees_a_gpu", lambda: True)
    assert get_backend("auto").device.kind == "cuda"


@pytest.mark.parametrize("index", [2, -1, "0"])
def test_a_wrong_device_index_lists_the_right_ones(stand_in, index):
    with pytest.raises(InputError, match=r"no GPU .*0 \(Stand-in A\), 1 \(Stand-in B\)"):
        get_backend("cuda", device=index)


def test_too_little_memory_names_the_bytes_needed_and_free(stand_in):
    graph, machine.free = gs.Graph.from_edges(np.arange(9999), np.arange(1, 10_000)), 50_000
    with pytest.raises(BackendError, match=r"the graph needs 119,996 bytes\. 50,000 bytes are free"):
        gs.bfs(graph, backend="cuda", config="Push-CM")
    machine.free = 2**30
    assert gs.run(Bfs(), graph, 9990, iterations=9, backend="cuda").values[-1] == 9


def test_without_cupy_the_extra_is_named(monkeypatch):
    monkeypatch.setattr(discovery, "find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=r"graphswitch\[cuda13\]"):
        cuda.open_backend("cuda", 0)


def test_looking_for_a_gpu_is_quiet_and_imports_cupy_only_if_there_is_one():
    script = (
        "import sys; from graphswitch.kernels.cuda import gpu_present as p; print(p(), 'cupy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) in ((["False", "False"], ""), (["True", "True"], ""))
