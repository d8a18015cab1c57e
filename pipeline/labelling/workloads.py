"""What is labelled and raced: built-in applications, examples, and functions in a user's file."""

import ast
import hashlib
import importlib.util
import inspect
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

import graphswitch as gs
from graphswitch.features.statistics import SHAPE_STATISTICS, WEIGHT_STATISTICS, weight_statistics
from graphswitch.formats.binary import load_resident
from graphswitch.graph import Graph
from graphswitch.kernels.cpu.processor import thread_budget, usable_cores
from graphswitch.kernels.device import Backend
from graphswitch.kernels.topology import Topology
from graphswitch.running.runner import Runner
from graphswitch.support.errors import InputError
from graphswitch.support.experiments import input_file

_SOURCE_CANDIDATES = 16
#: Forms that run only when asked for by name. They are trained, but have no say in a verdict's mean.
SIDE_FORMS = ("pr-power", "pr-delta")


def _delta_pagerank(graph: Graph, **options: Any) -> Any:
    # A looser tolerance has the same kinds of iteration, and far fewer of the dense ones.
    return gs.pagerank(graph, method="delta", tol=1e-3 if graph.num_edges < 50_000 else 0.1, **options)


def _power_pagerank(graph: Graph, **options: Any) -> Any:
    return gs.pagerank(graph, iterations=6, **options)  # Its steps are all alike.


def _katz(graph: Graph, **options: Any) -> Any:
    return gs.katz(graph, 0, **options)  # Its steps cost the same whatever alpha is, and these are few.


def _peeling(graph: Graph, **options: Any) -> Any:
    options.setdefault("config", "Remain")  # Without a pin, a small team leaves the work to one thread.
    return gs.core_numbers(graph, **options)


# Name: the function, and the module under algorithms/ that has its classes.
_BUILT_IN: dict[str, tuple[Callable[..., Any], str]] = {
    "bfs": (gs.bfs, "paths.bfs_hooks"),
    "cc": (gs.cc, "components.cc_hooks"),
    "pr": (gs.pagerank, "ranking.pagerank_hooks"),
    "pr-power": (_power_pagerank, "ranking.pagerank_hooks"),
    "pr-delta": (_delta_pagerank, "ranking.pagerank_hooks"),
    "sssp": (gs.sssp, "paths.sssp_hooks"),
    "bc": (gs.bc, "centrality.bc_hooks"),
    "katz": (_katz, "ranking.spectral"),
    "katz-weighted": (partial(_katz, weighted=True), "ranking.spectral"),
    "core-numbers": (_peeling, "cohesion.cores"),
    "label-propagation": (partial(gs.label_propagation, iterations=10), "cohesion.communities"),
}
# Each of these files under examples/ has a function of its own name.
_EXAMPLES = {
    f"example-{name}": name
    for name in (
        "bellman_ford", "cheapest_parent", "colouring", "contagion", "cut_weight", "fewest_tolls", "heat",
        "independent_set", "k_core", "landmarks", "largest_value", "local_push", "max_pooling", "nearby_hub",
        "nearest_seed", "percolation", "reachable", "reliable_path", "smallest_label", "spmv", "trimming",
        "widest_path",
    )
}  # fmt: skip
#: Those that are labelled unless others are named, and those that the word "all" stands for.
BUILT_IN_NAMES, ALL_NAMES = ("bfs", "cc", "pr", *SIDE_FORMS, "sssp", "bc"), (*_BUILT_IN, *_EXAMPLES)
_UNWEIGHTED = {*BUILT_IN_NAMES, "katz", "core-numbers", "label-propagation"} - {"sssp"}


def _with_every_layout(graph: Graph) -> Graph:
    """Labels compare variants as they run once their layouts are built."""
    graph.topology.thrifty = False
    return graph


def unprepared(graph: Graph) -> Graph:
    """The graph as it is just after it has been built: with its statistics, but no layout."""
    topology = Topology(graph.topology.outgoing, graph.directed)
    topology.inherit(graph.topology, *SHAPE_STATISTICS, WEIGHT_STATISTICS)
    return graph._with_topology(topology)


class Subject:
    """A graph, or the path of a stored one, and the forms of it that workloads run on."""

    def __init__(self, graph: Path | Graph, backend: Backend, candidates: int = _SOURCE_CANDIDATES) -> None:
        self._stored = unprepared(graph) if isinstance(graph, Graph) else load_resident(graph)
        self.backend, self._candidates = backend, candidates
        # Each type of weight is another program to compile, which only those that read weights need.
        self.plain = _with_every_layout(self._stored.without_weights())

    @cached_property
    def weighted(self) -> Graph:
        usable = self._stored.weighted and weight_statistics(self._stored.topology).least >= 0
        return _with_every_layout(self._stored if usable else self._stored.with_random_weights(0))

    @property
    def sources(self) -> list[Any]:
        """For labels."""
        return self._far_reaching[::2]

    @property
    def other_sources(self) -> list[Any]:
        """For races. They are the same only where the graph has no others."""
        return self._far_reaching[1::2] or self._far_reaching

    @cached_property
    def _far_reaching(self) -> list[Any]:
        """Seeded vertices that reach much of the graph."""
        degrees = np.diff(self.plain.topology.outgoing.offsets)
        random = np.random.default_rng(len(degrees))
        drawn: Any = random.choice(np.flatnonzero(degrees), self._candidates) if degrees.any() else []
        ids = self.plain.ids[[*dict.fromkeys([*drawn, degrees.argmax()])]].tolist()
        searches = (gs.bfs(self.plain, each, backend=self.backend, model="rules") for each in ids)
        reach = [np.count_nonzero(search.values >= 0) for search in searches]
        return [each for each, reached in zip(ids, reach, strict=True) if 2 * reached >= max(reach)]


@dataclass(frozen=True)
class Workload:
    """`code` is the text of the user's file, which travels with it to workers that share no disk."""

    name: str
    version: str
    path: str | None = None
    code: bytes | None = None
    #: The function itself, where it was given as one. It can then run only in this process.
    given: Callable[..., Any] | None = None

    @staticmethod
    def named(entry: str | Callable[..., Any]) -> "Workload":
        if callable(entry):
            built_in = (name for name, (function, _) in _BUILT_IN.items() if function is entry)
            if name := next(built_in, None):
                return Workload.named(name)
            if isinstance(entry, type):
                raise InputError(f"give a function that runs {entry.__name__} with gs.run, and not the class")
            return Workload(getattr(getattr(entry, "func", entry), "__name__", "function"), "", given=entry)
        if not isinstance(entry, str):
            raise InputError(f"an application is a name such as 'bfs', or a function, and not {entry!r}")
        if entry in _BUILT_IN:
            module = importlib.import_module(f"graphswitch.algorithms.{_BUILT_IN[entry][1]}")
            return Workload(entry, code_version([Path(inspect.getfile(module))]))
        if entry in _EXAMPLES:
            return Workload(entry, code_version([Path(inspect.getfile(_example(entry)))]))
        path, _, name = entry.rpartition(":")
        if not (path.endswith(".py") and name.isidentifier()):
            raise InputError(
                f"the application {entry!r} is neither file.py:function nor one of: {', '.join(ALL_NAMES)}"
            )
        file = input_file(Path(path))
        if not file.is_file():
            raise InputError(f"the application {entry!r} is in {path}, which does not exist")
        return Workload(name, code_version([file]), str(file), file.read_bytes())

    @property
    def function(self) -> Callable[..., Any]:
        if self.given or self.code is not None:
            return self.given or _load(self)
        return _BUILT_IN[self.name][0] if self.name in _BUILT_IN else _example(self.name)

    @cached_property
    def takes_source(self) -> bool:
        return "source" in inspect.signature(self.function).parameters

    def graph(self, subject: Subject) -> Graph:
        return (
            subject.plain if self.name in _UNWEIGHTED and not (self.code or self.given) else subject.weighted
        )

    def bound(
        self, subject: Subject, run: int, graph: Graph | None = None, *, racing: bool = False
    ) -> Callable[..., Any]:
        """The function with its graph, or that copy of it, and the source for that run if it takes one."""
        graph = self.graph(subject) if graph is None else graph
        if not self.takes_source:
            return partial(self.function, graph)
        sources = subject.other_sources if racing else subject.sources
        return partial(self.function, graph, source=sources[run % len(sources)])


def workloads(entries: Sequence[str | Callable[..., Any]]) -> list[Workload]:
    found = [Workload.named(each) for entry in entries for each in (ALL_NAMES if entry == "all" else [entry])]
    names = [each.name for each in found]
    for each in found:
        if names.count(each.name) > 1:
            raise InputError(f"two applications are called {each.name!r}. Rename one of the functions.")
    return found


def loaded_workloads(entries: Sequence[str]) -> list[Workload]:
    """With their files imported, so that a user's mistake shows before any long work."""
    found = workloads(entries)
    for each in found:
        _ = each.function
    return found


def compile_ahead(subject: Subject, todo: Sequence[Workload]) -> None:
    """Run each workload once, side by side, so that the compiler has all the back end's threads."""
    hub = subject.plain.ids[np.diff(subject.plain.topology.outgoing.offsets).argmax()]

    def run(workload: Workload, graph: Graph) -> None:
        # Not the usual source: finding that takes a search, for whose program all would wait.
        source = {"source": hub} if workload.takes_source else {}
        workload.function(graph, **source, backend=subject.backend, model="rules")

    with thread_budget(Runner(backend=subject.backend, model="rules").threads):
        compilers = usable_cores()
    with ThreadPoolExecutor(compilers) as pool:
        for each in todo:
            pool.submit(run, each, each.graph(subject))  # A failure is left for its own turn to report.


def code_version(paths: Iterable[Path]) -> str:
    """A hash of some files. In Python files, comments and layout do not count."""
    digest = hashlib.sha256()
    for path in sorted(paths):
        content = path.read_bytes()
        try:
            digest.update(ast.unparse(ast.parse(content)).encode() if path.suffix == ".py" else content)
        except SyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None
    return digest.hexdigest()[:16]


def _example(name: str) -> Any:
    return getattr(importlib.import_module(f"graphswitch.examples.{_EXAMPLES[name]}"), _EXAMPLES[name])


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="graphswitch-")


@cache
def _load(workload: Workload) -> Callable[..., Any]:
    assert workload.path is not None and workload.code is not None
    path = Path(workload.path).resolve()
    if not (path.is_file() and path.read_bytes() == workload.code):
        path = Path(_scratch().name, workload.version, path.name)  # The translator reads hooks from a file.
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(workload.code)
    spec = importlib.util.spec_from_file_location(f"graphswitch_workload_{workload.version}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{workload.path} cannot be imported: {type(error).__name__}: {error}") from error
    function: Callable[..., Any] | None = getattr(module, workload.name, None)
    if function is None or not callable(function):
        raise InputError(f"{workload.path} has no function {workload.name!r}")
    return function
