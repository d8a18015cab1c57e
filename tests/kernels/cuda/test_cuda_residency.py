"""What crosses between host and device, with CuPy on a GPU and with its stand-in, which counts the bytes."""

from functools import partial

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.paths import searches
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.kernels.cuda import cupy_platform
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.topology import HOST
from graphswitch.operators import Operators, Problem
from graphswitch.support.errors import InputError

pytest.importorskip("cupy")
from cupy_stand_in import machine

CALLS = {
    "bfs": partial(gs.bfs, source=7),
    "bfs from several": partial(gs.bfs, sources=[7, 10]),
    "sssp": partial(gs.sssp, source=7),
    "sssp by hops": lambda graph, **options: gs.sssp(graph.without_weights(), 7, **options),
    "sssp from several": partial(gs.sssp, sources=[7, 10]),
    "sssp with a cutoff": partial(gs.sssp, source=7, cutoff=40),
    "bfs with a cutoff": partial(gs.bfs, source=7, cutoff=2),
    "cc": gs.cc,
    "cc strong": partial(gs.cc, strong=True),
    "pagerank": partial(gs.pagerank, damping=0.3),
    "pagerank power": partial(gs.pagerank, iterations=3),
    "pagerank delta": partial(gs.pagerank, damping=0.3, method="delta"),
    "bc": partial(gs.bc, source=7),
    "betweenness": partial(gs.betweenness, samples=3),
    "run": partial(gs.run, Bfs(), source=7),
}
FEW_BYTES = 64  # The sources and their positions, or where a search has paused.


@pytest.fixture(autouse=True)
def small_blocks(request, monkeypatch):
    """The emulator's own size, for which the other tests have compiled the kernels."""
    if not request.node.get_closest_marker("gpu"):
        monkeypatch.setattr(cupy_platform.CupyPlatform, "block", 64)


@pytest.fixture
def graphs(cupy):
    """One graph on the host and on the device. Its ids are not its positions."""
    sources, targets, weights = random_graph(2, 150, 700, directed=True).edges()
    edges = 3 * sources + 7, 3 * targets + 7, weights
    return [gs.Graph.from_edges(*map(place, edges), directed=True) for place in (np.asarray, cupy.asarray)]


@pytest.mark.parametrize("name", CALLS)
def test_only_the_result_crosses_and_only_if_asked(name, graphs, cupy):
    (host, graph), call = graphs, CALLS[name]
    expected = call(host, backend="emulator").values
    call(graph, backend="cuda", to_host=False)  # Takes the graph's statistics.
    machine.downloaded = machine.uploaded = 0
    result = call(graph, backend="cuda", to_host=False)
    assert isinstance(result.values, cupy.ndarray)
    if name != "sssp by hops":  # That makes a new graph each time.
        assert machine.downloaded <= FEW_BYTES and machine.uploaded <= FEW_BYTES
    assert "values" not in vars(graph._ids) and not graph.topology.known(HOST)

    frame = result.to_pandas()
    assert frame["vertex"].tolist() == host.ids.tolist()
    searched = result.searched
    assert frame["value"].dropna().tolist() == pytest.approx(expected[searched].tolist(), abs=1e-6)
    machine.downloaded = 0
    values = call(graph, backend="cuda").values
    assert type(values) is np.ndarray and values.dtype == expected.dtype
    assert name == "sssp by hops" or machine.downloaded <= values.nbytes + FEW_BYTES


def both_ways(cupy, sources, targets, weights):
    edges = np.array(sources), np.array(targets), np.array(weights)
    return [
        gs.Graph.from_edges(*map(place, edges), directed=True, num_vertices=max(*sources, *targets) + 1)
        for place in (np.asarray, cupy.asarray)
    ]


MANY_SEARCHES = {
    "distances": gs.distances,
    "closeness": gs.closeness,
    "weighted closeness": partial(gs.closeness, weighted=True),
    "weighted betweenness": partial(gs.betweenness, weighted=True),
}


@pytest.mark.parametrize("name", MANY_SEARCHES)
def test_many_searches_are_gathered_on_the_device(name, cupy):
    def values(*arguments, **options):
        answer = MANY_SEARCHES[name](*arguments, **options)
        return getattr(answer, "values", answer)

    host, graph = both_ways(
        cupy, [0, 0, 1, 2, 2, 3, 5, 6], [1, 2, 3, 3, 2, 4, 3, 0], [1, 2, 2, 1, 1, 5, 3, 1]
    )
    expected = values(host, backend="cpu")
    assert values(graph, backend="cuda") == pytest.approx(expected)
    machine.downloaded = 0
    on_device = values(graph, backend="cuda", to_host=False)
    # Weighted betweenness takes the statistics of the graph without its self-loop.
    assert machine.downloaded <= (FEW_BYTES if name == "weighted betweenness" else 0)
    assert on_device.get() == pytest.approx(expected) and not graph.topology.known(HOST)


@pytest.mark.parametrize("weight", [1, 0, -1])
def test_a_route_is_found_without_the_graph_on_the_host(weight, cupy):
    _, graph = both_ways(cupy, [0, 0, 1, 2, 2, 4], [1, 2, 2, 1, 3, 3], [2, 9, weight, abs(weight), 1, 1])
    result = gs.sssp(graph, 0, target=3, backend="cuda", to_host=False)
    assert (result[3], result.path_to(3)) == (3 + weight, [0, 1, 2, 3]) and not result.path_to(4)
    assert gs.bfs(graph, 0, parents=True, backend="cuda", to_host=False).path_to(3) == [0, 2, 3]
    assert isinstance(result.values, cupy.ndarray) and not graph.topology.known(HOST)


@pytest.mark.parametrize("closing", [-1, 0])
def test_a_negative_cycle_is_found_on_the_device_long_before_n_iterations(closing, cupy, monkeypatch):
    # A ring of 10 that weighs `closing`, with a cycle of weight 0 at each vertex, and a tail of 300.
    ring, spurs, tail = list(range(10)), list(range(10, 20)), list(range(20, 320))
    _, graph = both_ways(
        cupy,
        [*ring, *ring, *spurs, 9, *tail[:-1]],
        [*ring[1:], 0, *spurs, *ring, *tail],
        [1] * 9 + [closing - 9] + [0] * 20 + [1] * 300,
    )
    verdicts, look = [], searches.shows_negative_cycle
    monkeypatch.setattr(
        searches, "shows_negative_cycle", lambda *given: verdicts.append(look(*given)) or verdicts[-1]
    )
    if closing < 0:
        with pytest.raises(gs.NegativeCycleError):
            gs.sssp(graph, 0, backend="cuda")
        assert verdicts == [True]
    else:
        assert gs.sssp(graph, 0, backend="cuda")[319] == 309 and set(verdicts) == {False}
    assert not graph.topology.known(HOST)


def test_a_subgraph_stays_on_the_device(graphs):
    def parts(graph, **options):
        near = gs.bfs(graph, 7, cutoff=2, **options).values >= 0
        return graph.subgraph(near), graph.subgraph([]), gs.largest_component(graph, strong=True, **options)

    host, graph = graphs
    for part, expected in zip(
        parts(graph, backend="cuda", to_host=False), parts(host, backend="cpu"), strict=True
    ):
        assert not part.topology.outgoing.on_host and part.ids.tolist() == expected.ids.tolist()
        assert all(map(np.array_equal, part.edges(), expected.edges()))
    assert not graph.topology.known(HOST)


@pytest.mark.parametrize("name", ["single_source_shortest_path", "single_source_dijkstra"])
def test_networkx_gets_its_paths_from_a_gpu(name, cupy, monkeypatch):
    nx = pytest.importorskip("networkx")
    monkeypatch.setattr(nx.config.backends.graphswitch, "backend", "cuda")
    opened, run = [], GpuBackend.run
    monkeypatch.setattr(
        GpuBackend, "run", lambda self, *job: opened.append(self.device.kind) or run(self, *job)
    )
    network, search = nx.DiGraph(), getattr(nx, name)
    network.add_weighted_edges_from([("a", "b", 2), ("b", "c", 3), ("a", "c", 9), ("d", "a", 1)])
    assert search(network, "a", backend="graphswitch") == search(network, "a", backend="networkx")
    assert opened == ["cuda"] * len(opened) != []


def test_ids_on_the_device_are_found_in_every_form_that_the_host_takes(graphs):
    host, graph = graphs
    assert [graph.index_of(each) for each in (10, np.int32(10), 10.0, "10")] == [host.index_of(10)] * 4
    assert graph.indices_of(host.ids[::-1]).tolist() == list(range(host.num_vertices))[::-1]
    for missing in (8, 10**6, 2**70):
        with pytest.raises(InputError, match=f"vertex {missing} is not in the graph"):
            graph.indices_of([7, missing])


def test_the_emulator_accepts_to_host_and_the_cpu_says_that_it_has_no_use_for_it(capsys):
    graph = gs.Graph.from_edges(["a", "b"], ["b", "c"])
    emulated = gs.bfs(graph, "a", backend="emulator", to_host=False)
    assert type(emulated.values) is not np.ndarray and emulated.to_pandas()["value"].tolist() == [0, 1, 2]
    assert gs.bfs(graph, "a", backend="cpu", to_host=False).values.tolist() == [0, 1, 2]
    assert capsys.readouterr().err.count("to_host=False is not used") == 1
    with pytest.raises(InputError, match="a GPU holds only numbers"):
        gs.cc(graph, backend="emulator", to_host=False)
    with pytest.raises(InputError, match="True or False, not 'no'"):
        gs.bfs(graph, "a", to_host="no")


class Probe(Problem):
    sent = gs.PerVertex(np.int32)

    def light(self, u, v, weight):
        gs.atomic_add(self.sent, u, 1)
        return weight < 30

    def odd(self, v):
        return v % 2 == 1

    def mixed(self, u, v, weight):
        return v * weight - u


def operate(graph, **options):
    """Every operator in turn, each on what the last one made."""
    ops = Operators(probe := Probe(), graph, **options)
    edges = ops.advance(ops.vertices([0, 1, 2]), probe.light, to="edges")
    reached = ops.filter(ops.advance(edges), probe.odd)
    common = ops.intersect(ops.edges([(0, 1), (1, 0), (5, 0)]))
    sums = ops.neighbour_reduce(ops.vertices(), probe.mixed)
    arrays = edges.sources, edges.targets, reached.indices, common.counts, common.offsets, common.indices
    return [*arrays, sums, ops.result("sent").values]


def test_operators_keep_their_frontiers_on_the_device(cupy):
    # Rows 0 and 1 are cut into three pieces and two.
    sources, targets = np.repeat([0, 1], [1100, 600]), np.r_[1:1101, 2:602]
    edges = sources, targets, (sources + 3 * targets) % 60
    host, graph = (gs.Graph.from_edges(*map(place, edges)) for place in (np.asarray, cupy.asarray))
    expected = [array.tolist() for array in operate(host, backend="emulator")]
    assert [array.tolist() for array in operate(graph, backend="cuda")] == expected
    machine.downloaded = machine.uploaded = 0
    arrays = operate(graph, backend="cuda", to_host=False)
    assert machine.downloaded <= FEW_BYTES and machine.uploaded <= FEW_BYTES
    assert [array.get().tolist() for array in arrays] == expected
    assert not graph.topology.known(HOST)

    both = [Operators(Probe(), graph, backend=each) for each in ("cuda", "cpu")]
    for maker, user in (both, both[::-1]):
        assert user.advance(maker.vertices([700]), to="edges").ids.tolist() == [[700, 0]]


def test_walks_leave_the_graph_on_the_device(graphs):
    host, graph = graphs
    assert gs.walks(graph, backend="cuda").paths.tolist() == gs.walks(host, backend="emulator").paths.tolist()
    assert not graph.topology.known(HOST)
