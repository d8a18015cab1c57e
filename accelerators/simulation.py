"""Simulates one application on one accelerator."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.accelerators.dram.memory_file import MemoryLike
from graphswitch.accelerators.dram.statistics import DramStatistics
from graphswitch.accelerators.harness.configuration import Configuration, configure
from graphswitch.accelerators.harness.design import DesignLike, load_design
from graphswitch.accelerators.harness.problems import ROOTED, pose
from graphswitch.accelerators.harness.running import Progress, run
from graphswitch.accelerators.harness.stored_graph import StoredGraph
from graphswitch.formats.destinations import form_of, opened
from graphswitch.graph import Graph
from graphswitch.running.by_id import ValuesById
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice


@dataclass(frozen=True, eq=False)
class Simulation(ValuesById):
    """What an accelerator would do. Every time and rate is simulated. `values` is in the order of `ids`."""

    accelerator: str
    title: str = field(repr=False)
    app: str
    source: Any
    preset: str
    parameters: dict[str, Any]
    vertices: int  # As stored, so with the gaps between ids.
    edges: int  # As stored, so an undirected edge counts twice.
    iterations: int
    bytes_by_stream: dict[str, int]
    dram: DramStatistics
    ids: NDArray[Any] = field(repr=False)
    values: NDArray[Any] = field(repr=False)

    @property
    def seconds(self) -> float:
        return self.dram.seconds

    @property
    def reps(self) -> float:
        """Read edges per second: edges times iterations, over seconds. Skipped edges count too."""
        return self.edges * self.iterations / self.seconds if self.seconds else 0.0

    @property
    def row_hit_rate(self) -> float:
        return self.dram.row_hit_rate

    @property
    def bandwidth_share(self) -> float:
        """The share of the memory's peak bandwidth that was used, from 0 to 1."""
        return self.dram.bandwidth_share

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values, ready for JSON."""
        job = ("accelerator", "app", "source", "preset", "parameters", "vertices", "edges")
        results = ("iterations", "reps", "bytes_by_stream")
        return (
            {"kind": "simulated"}
            | {name: getattr(self, name) for name in job + results}
            | self.dram.to_dict()
        )


def simulate(
    graph: Graph | StoredGraph,
    accelerator: DesignLike,
    app: str,
    source: Any = None,
    *,
    preset: str | None = None,
    memory: MemoryLike | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    **parameters: Any,
) -> Simulation:
    """Run `app` on a simulated accelerator: "hitgraph", "accugraph", or the path of a design's file.

    `source` defaults to the vertex that most edges leave. `memory` and `parameters` override the preset,
    which defaults to the accelerator's own. Requests are written to the file `trace`; "-" is standard output.
    """
    configuration = configure(load_design(accelerator), preset, memory, parameters)
    return simulate_configured(StoredGraph.of(graph), configuration, app, source, trace, progress)


def simulate_configured(
    graph: StoredGraph,
    configuration: Configuration,
    app: str,
    source: Any,
    trace: str | os.PathLike[str] | None,
    progress: Callable[[Progress], None] | None,
) -> Simulation:
    design, value_bits = configuration.design, configuration.value_bits(app)
    if app not in design.apps:
        raise InputError(f"{design.title} runs {', '.join(design.apps)}, not {app!r}")
    if graph.num_slots == 0:
        raise InputError("the graph has no vertices, so there is nothing to simulate")
    root = _root(graph, source) if app in ROOTED else 0
    problem = pose(app, graph, int(graph.slots[root]), value_bits)
    with _descriptor(trace) as descriptor:
        outcome = run(configuration, graph, problem, value_bits, descriptor, progress)
        values = problem.answer(problem.values[graph.slots])
    if outcome.footprint > (capacity := configuration.memory.capacity):
        notice(
            f"{design.title} needs {outcome.footprint / 2**30:.3g} GiB, but the memory has "
            f"{capacity / 2**30:.3g} GiB. The addresses were wrapped."
        )
    return Simulation(
        accelerator=design.name,
        title=design.title,
        app=app,
        source=graph.ids.values[root : root + 1].tolist()[0] if app in ROOTED else None,
        preset=configuration.preset,
        parameters=configuration.parameters,
        vertices=graph.num_slots,
        edges=len(graph.sources),
        iterations=outcome.iterations,
        bytes_by_stream=outcome.bytes_by_stream,
        dram=outcome.dram,
        ids=graph.ids.values,
        values=values,
    )


def _root(graph: StoredGraph, source: Any) -> int:
    return int(np.argmax(graph.out_degrees()[graph.slots])) if source is None else graph.ids.index_of(source)


@contextmanager
def _descriptor(trace: str | os.PathLike[str] | None) -> Iterator[int | None]:
    if trace is None:
        yield None
    elif trace == "-":
        sys.stdout.flush()
        yield sys.stdout.fileno()
    elif (form := form_of(trace, "a trace of requests", [".trace"])).compressor is None:
        with opened(trace, form) as file:
            yield file.fileno()
    else:  # Native code writes to a descriptor, past any compressor.
        with opened(trace, form) as file, TemporaryFile(dir=Path(trace).parent) as plain:
            yield plain.fileno()
            plain.seek(0)
            shutil.copyfileobj(plain, file)
