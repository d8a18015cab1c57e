import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from variant_checks import check_every_variant, check_random_switching, random_graph, shapes, stars

import graphswitch as gs
from graphswitch.kernels.cpu.compiler import compiler_command
from graphswitch.kernels.cuda.device_graph import DeviceGraph
from graphswitch.kernels.rows import csr
from graphswitch.validation import reference
from graphswitch.validation.selfcheck import CHECKS


def around_warp_and_block(backend, directed):
    block = backend.platform.block
    return stars([31, 32, 33, block - 1, block, block + 1, 2 * block + 7], directed)


@pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
@pytest.mark.parametrize("name", CHECKS)
class TestAgainstTheReference:
    def test_every_variant(self, name, directed, backend):
        graphs = shapes(directed, 600 if backend.device.kind == "cuda" else 70)
        if name == "sssp" and backend.device.kind == "emulator":
            # It has three times the variants and many more iterations. Switching covers its other shapes.
            graphs = {label: graphs[label] for label in ("single vertex", "self-loop", "disconnected")}
        check_every_variant(name, backend, {**graphs, "hubs": around_warp_and_block(backend, directed)})

    def test_random_switching(self, name, directed, backend):
        seeded = {
            f"seed {seed}": random_graph(seed, 60 << seed, 200 << seed, directed, 1 + seed % 3)
            for seed in range(12 if backend.device.kind == "cuda" else 4)
        }
        check_random_switching(name, backend, shapes(directed, 200) | seeded, seeds=range(2))

    def test_the_rules(self, name, directed, backend):
        assert CHECKS[name].failure(random_graph(5, 1500, 12_000, directed, 2), 0, backend=backend) is None


@pytest.mark.parametrize("config", ["Push-Bitmap-STRICT", "Push-Queue-STRICT", "Pull-Queue-STRICT", "2D"])
def test_more_vertices_than_one_tile_a_chunk(config, backend):
    vertices = 2 * backend.platform.block**2 + 77
    graph = random_graph(7, vertices, 6 * vertices, directed=False, skew=2)
    assert CHECKS["bfs"].failure(graph, 0, backend=backend, config=config) is None


@pytest.mark.parametrize("name", ["bfs", "sssp", "pr power"])
def test_tiles_of_several_ranges(name, backend):
    """On an H100 that takes over 3.3 million vertices."""
    one_range = backend.device.cache_bytes // 16
    vertices = one_range + one_range // 4 + 77
    graph = random_graph(8, vertices, 3 * vertices, directed=True, skew=2)
    ranges = (
        backend.to_host(DeviceGraph(backend.platform, graph.topology, False).tiles().targets) // one_range
    )
    assert ranges[-1] > 0 and (np.diff(ranges) >= 0).all()
    check = CHECKS[name]
    expected, tiled = check.expected(graph, 0), [each for each in check.variants("cuda") if "2D" in each]
    assert tiled
    for config in tiled:
        assert check.failure(graph, 0, expected, backend=backend, config=config) is None, config


@pytest.mark.parametrize("name", ["bfs", "cc sampled"])
def test_64_bit_offsets(name, backend, monkeypatch):
    monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 0)
    graph = around_warp_and_block(backend, directed=True)
    assert graph.topology.outgoing.offsets.dtype == np.int64
    check_every_variant(name, backend, {"hubs": graph})


@pytest.mark.parametrize(
    "config", ["Push-Bitmap-TM-Standalone", "Push-Bitmap-CM-Fused", "Pull-Bitmap-TWC-Persistent"]
)
def test_a_bitmap_with_few_members_over_many_rounds(config, backend):
    # Each block looks at its next 32 hands at once. Here it has more, and the last is cut short.
    most_blocks = 8 * backend.device.workers if backend.device.kind == "cuda" else 4
    vertices = 33 * most_blocks * backend.platform.block + 5
    stops = np.array([0, vertices - 1, 31, vertices // 2, 32, vertices - 6])
    graph = gs.Graph.from_edges(stops[:-1], stops[1:], directed=True, num_vertices=vertices)
    depths = gs.bfs(graph, 0, backend=backend, config=config).values
    assert depths[stops].tolist() == list(range(6)) and (depths >= 0).sum() == 6


def test_a_graph_without_vertices(backend):
    graph = gs.Graph.from_edges([], [])
    assert len(gs.cc(graph, backend=backend).values) == len(gs.pagerank(graph, backend=backend).values) == 0


def test_priorities_far_apart_and_infinite(backend):
    weights = [0.25, 1e300, 1.0, np.inf, 1e-300, 3.5]
    graph = gs.Graph.from_edges([0, 1, 2, 3, 0, 5], [1, 2, 3, 4, 5, 6], weights, directed=True)
    for stepping in ("Increase", "Decrease", "Remain"):
        distances = gs.sssp(graph, 0, backend=backend, config=stepping).values
        assert distances.tolist() == reference.sssp(graph, 0).tolist()


UNDER_THE_SANITIZER = """
from variant_checks import check_every_variant, check_random_switching, random_graph, stars
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.workspace import Workspace

# The buffers share one allocation, so the sanitizer must be told of the gaps between them.
import ctypes
def with_gaps(self, *arguments, construct=Workspace.__init__):
    construct(self, *arguments)
    places = list(self.blueprint.places.values())
    for place, end in zip(places, [each.start for each in places[1:]] + [self.blueprint.size]):
        gap = ctypes.c_void_p(self.arena.ctypes.data + place.stop), ctypes.c_size_t(end - place.stop)
        ctypes.CDLL(None)["__asan_poison_memory_region"](*gap)
Workspace.__init__ = with_gaps

backend = GpuBackend(Emulator(seed=1, flags=("-fsanitize=address", "-O0")))
for name in ("bfs", "sssp", "bc", "cc sampled", "pr power"):
    graphs = {"hubs": stars([31, 32, 33, 63, 64, 65, 128], True), "even": random_graph(1, 64, 200, False)}
    if name != "sssp":
        check_every_variant(name, backend, graphs)
    check_random_switching(name, backend, graphs, seeds=range(12 if name == "sssp" else 2))
    print(name, flush=True)

# The sanitizer must be able to see the device's arrays: give a kernel one that is too short.
import graphswitch as gs
allocate = backend.platform.empty
backend.platform.empty = lambda count, dtype: allocate(count - (count == 1001), dtype)
gs.bfs(random_graph(1, 1001, 2000, False), backend=backend)
"""


@pytest.mark.slow
def test_under_address_sanitizer():
    def library(name):
        return subprocess.check_output([*compiler_command(), f"-print-file-name={name}"], text=True).strip()

    if not Path(sanitizer := library("libasan.so")).is_absolute():
        pytest.skip("the compiler has no shared AddressSanitizer")
    environment = {
        **os.environ,
        "LD_PRELOAD": f"{sanitizer} {library('libstdc++.so')}",
        "ASAN_OPTIONS": "detect_leaks=0:symbolize=0",
        "PYTHONPATH": str(Path(__file__).parents[2] / "helpers"),
    }
    # The compiler, a child of that process, need not run under the sanitizer.
    script = f"import os; del os.environ['LD_PRELOAD']\n{UNDER_THE_SANITIZER}"
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["bfs", "sssp", "bc", "cc sampled", "pr power"], done.stderr
    assert "heap-buffer-overflow" in done.stderr
