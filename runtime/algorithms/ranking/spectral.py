"""Centralities that are fixed points of a product with the adjacency matrix: eigenvector, Katz and HITS."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.algorithms.arguments import count, topology_of, unweighted, uses_weights
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels import topology as graphs
from graphswitch.kernels.application import Application, Array, Inbox, PerVertex, Reduction, Total
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Topology
from graphswitch.running.fields import checked_array
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import ConvergenceError, InputError

ByVertex = Mapping[Any, float] | ArrayLike
Vector = graphs.Array

_BASIS = 20  # Vectors that Lanczos's method keeps before it starts again.
_ROUNDING = 1e-13  # The least relative residual worth asking for.
_EXTREME = 1e60  # HITS takes the fourth power of a weight.


class PowerStep(Application):
    """x becomes `keep` x + `gain` Aᵀx + `bias`, and with `normalise` is then scaled to length 1.

    A step's length is known only when the step is over. So it is scaled, and judged, during the next.
    """

    checked = False
    all_active = True
    newest = PerVertex(np.float64)
    settled = PerVertex(np.float64, fill=None)  # The step before, scaled.
    received = Inbox(np.float64, Reduction.ADD)
    biases = Array(np.float64)  # One for each vertex, on top of `bias`, or none.
    keep: float = 0.0
    gain: float = 1.0
    bias: float = 0.0
    normalise: bool = False
    tolerance: float = 0.0
    # From equal values on a plain undirected graph, the degrees give the first step with no pass over edges.
    steps_at_once: bool = False
    scale: float = 1.0
    overflowed: bool = False
    change = Total()
    squares = Total()

    def emit(self, u: int) -> float:
        return self.newest[u]

    def filter(self, v: int) -> None:
        old = self.scale * self.newest[v]
        if self.iteration > 0 or self.steps_at_once:
            received = self.received[v] if self.iteration > 0 else old * self.degree(v)
            new = self.keep * old + self.gain * self.scale * received + self.bias
            if len(self.biases):
                new += self.biases[v]
            self.change += abs(old - self.settled[v])
            self.squares += new * new
            self.newest[v] = new
        self.settled[v] = old

    def exit(self) -> bool:
        if self.normalise and self.squares > 0:
            self.scale = 1 / math.sqrt(self.squares)
        self.overflowed = not math.isfinite(self.squares)
        return self.overflowed or (self.iteration + self.steps_at_once > 1 and self.change < self.tolerance)


class WeightedPowerStep(PowerStep):
    def emit(self, u: int, weight: float) -> float:  # type: ignore[override]
        return self.newest[u] * weight


SPECTRAL_FAMILY = (PowerStep, WeightedPowerStep)


def eigenvector(
    graph: Graph,
    *,
    weighted: bool = False,
    tol: float = 1e-6,
    max_iter: int = 100,
    start: ByVertex | None = None,
    **options: Unpack[Options],
) -> Result:
    """Eigenvector centrality, of length 1: in proportion to the sum of the values that lead to the vertex.

    It takes NetworkX's steps, until one changes the values by less than `tol` a vertex.
    """
    topology, runner = _matrix(graph, weighted, tol, max_iter), Runner(SPECTRAL_FAMILY, **options)
    size = graph.num_vertices
    if size == 0:
        return runner.result(graph, np.zeros(0))
    first = runner.backend.filled(size, 1 / size, np.float64)
    if start is not None:
        first = _vector(graph, "start", start)
        if (total := float(first.sum())) == 0:
            raise InputError("start must not add up to 0")
        first = first / total
    # Adding x itself keeps a bipartite graph from swinging between its sides.
    is_even = start is None and not topology.directed and topology.outgoing.weights is None
    state = _iterated(
        runner, topology, tol, max_iter, newest=first, keep=1.0, normalise=True, steps_at_once=is_even
    )
    if state is None:
        raise _unconverged("eigenvector centrality", max_iter)
    if state["overflowed"]:
        raise InputError("eigenvector centrality overflows a float64. Scale the weights down")
    return runner.result(graph, state["settled"])


def katz(
    graph: Graph,
    alpha: float = 0.1,
    beta: float | ByVertex = 1.0,
    *,
    weighted: bool = False,
    normalized: bool = True,
    tol: float = 1e-6,
    max_iter: int = 1000,
    start: ByVertex | None = None,
    **options: Unpack[Options],
) -> Result:
    """Katz centrality: `beta`, and `alpha` times the sum of the values that lead to the vertex.

    It takes NetworkX's steps, until one changes the values by less than `tol` a vertex. That needs `alpha` to
    be below 1 over the largest eigenvalue. With `normalized`, the values have length 1.
    """
    topology, runner = _matrix(graph, weighted, tol, max_iter), Runner(SPECTRAL_FAMILY, **options)
    size = graph.num_vertices
    bias = {"bias": _finite("beta", beta)} if np.isscalar(beta) else {"biases": _vector(graph, "beta", beta)}
    alpha = _finite("alpha", alpha)
    if size == 0:
        return runner.result(graph, np.zeros(0))
    first = runner.backend.filled(size, 0, np.float64) if start is None else _vector(graph, "start", start)
    state = _iterated(runner, topology, tol, max_iter, newest=first, gain=alpha, **bias)
    if state is None or state["overflowed"]:
        how = f"has not converged in {max_iter:,} steps" if state is None else "grows without bound"
        raise ConvergenceError(
            f"Katz centrality {how} with alpha={alpha:g}. Lower alpha (--alpha): it must be below 1 over the "
            f"largest eigenvalue, as {_safe_alpha(runner, topology):.2g} is"
            + (". Or raise max_iter (--max-iter)" if state is None else "")
        )
    values = state["settled"]
    with beside(values):
        if normalized:
            values /= _length(values) or 1
    return runner.result(graph, values)


def hits(
    graph: Graph,
    *,
    weighted: bool = True,
    normalized: bool = True,
    tol: float = 1e-8,
    max_iter: int = 100,
    **options: Unpack[Options],
) -> tuple[Result, Result]:
    """Kleinberg's hubs and authorities: the adjacency matrix's first singular vectors.

    With `normalized`, each adds up to 1. Otherwise the authorities have length 1, and a hub's value is the
    sum of the authorities that it leads to. `max_iter` counts rounds of Lanczos's method, as in NetworkX.
    """
    may_have_weights = topology_of(graph).outgoing.weights is not None or bool(graph.weight_doubt)
    topology = _matrix(graph, weighted and may_have_weights, tol, max_iter)
    runner, weights = Runner(SPECTRAL_FAMILY, **options), weight_statistics(topology)
    if weights.least < 0:
        raise InputError(f"hits takes no negative weight, and one is {weights.least:g}")
    if topology.num_arcs == 0 or weights.greatest == 0:
        nothing = np.zeros(graph.num_vertices)
        return runner.result(graph, nothing), runner.result(graph, nothing.copy())
    if not 1 / _EXTREME < weights.greatest < _EXTREME:
        raise InputError(
            f"hits cannot work with a greatest weight of {weights.greatest:g}. Scale the weights"
        )

    def both_ways(authorities: Vector) -> Vector:
        return _product(runner, topology, _product(runner, topology.reversed(), authorities.copy()))

    ones = runner.backend.filled(graph.num_vertices, 1, np.float64)
    with beside(ones):
        # NetworkX squares the tolerance too. Less would not part two singular values that nearly tie.
        residual = max(tol * tol, _ROUNDING)
        authorities = _leading_eigenvector(both_ways, _product(runner, topology, ones), residual, max_iter)
        authorities = np.maximum(authorities, 0)  # What should be 0 is off by the residual.
        hubs = _product(runner, topology.reversed(), authorities.copy())
        if normalized:
            hubs, authorities = hubs / hubs.sum(), authorities / authorities.sum()
    return runner.result(graph, hubs), runner.result(graph, authorities)


def _leading_eigenvector(times: Callable[[Vector], Vector], guess: Vector, tol: float, rounds: int) -> Vector:
    """Of a symmetric matrix, by Lanczos's method. It takes about the root of the power method's steps."""
    for _ in range(rounds):
        basis, projected = [guess / _length(guess)], np.zeros((_BASIS + 1, _BASIS + 1))
        for step in range(_BASIS):
            rest = times(basis[step])
            if step:
                rest -= float(projected[step, step - 1]) * basis[step - 1]
            projected[step, step] = along = float((rest * basis[step]).sum())
            rest -= along * basis[step]
            projected[step + 1, step] = beyond = _length(rest)
            values, vectors = np.linalg.eigh(projected[: step + 1, : step + 1])
            shares: NDArray[np.float64] = vectors[:, -1] * math.copysign(1, vectors[0, -1])
            if converged := beyond * abs(shares[-1]) <= tol * values[-1]:
                break
            rest /= beyond
            basis.append(rest)
        guess = sum(share * vector for share, vector in zip(shares.tolist(), basis, strict=False))
        if converged:
            return guess / _length(guess)
    raise _unconverged("HITS", rounds)


def _step(topology: Topology, **fields: Any) -> PowerStep:
    cls = PowerStep if topology.outgoing.weights is None else WeightedPowerStep
    return cls(**{"biases": np.empty(0)} | fields)


def _product(runner: Runner, topology: Topology, vector: Vector) -> Vector:
    """Aᵀ times the vector, which it may overwrite."""
    return runner.run(_step(topology, newest=vector), topology, iterations=1, resident=True).state["newest"]


def _iterated(
    runner: Runner, topology: Topology, tol: float, max_iter: int, **fields: Any
) -> dict[str, Any] | None:
    """The last state, or None if the steps ran out."""
    app = _step(topology, tolerance=tol * topology.num_vertices, **fields)
    outcome = runner.run(app, topology, iterations=max_iter + 1 - app.steps_at_once, resident=True)
    return outcome.state if outcome.complete else None


def _safe_alpha(runner: Runner, topology: Topology) -> float:
    """A little under 1 over a bound on the largest eigenvalue (Collatz, 1942)."""
    weights = weight_statistics(topology)
    if weights.least < 0:
        return 0.9 / max(-weights.least, weights.greatest) / topology.num_vertices
    vector, bound = runner.backend.filled(topology.num_vertices, 1, np.float64), math.inf
    with beside(vector), np.errstate(all="ignore"):
        for _ in range(10):
            product = _product(runner, topology, vector.copy())
            bound = min(bound, float((product / vector).max()))
            vector += product
            vector /= vector.max()
    return 0.9 / (bound or 1)


def _length(vector: Vector) -> float:
    return math.sqrt(float((vector * vector).sum()))  # BLAS would start threads that compete with ours.


def _matrix(graph: Graph, weighted: bool, tol: float, max_iter: int) -> Topology:
    topology = topology_of(graph)
    count("max_iter", max_iter, least=1)
    if _finite("tol", tol) <= 0:
        raise InputError(f"tol must be a positive number, not {tol!r}")
    if not uses_weights(graph, weighted, as_strengths=True):
        return unweighted(topology)
    weights = weight_statistics(topology)
    if not -math.inf < weights.least <= weights.greatest < math.inf:
        raise InputError("the weights must be finite")
    return topology


def _finite(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def _vector(graph: Graph, name: str, given: Any) -> Vector:
    vector = checked_array(name, given, np.float64, graph.num_vertices, True, graph)
    if not np.isfinite(vector).all():
        raise InputError(f"{name} must be finite")
    return vector


def _unconverged(what: str, max_iter: int) -> ConvergenceError:
    return ConvergenceError(
        f"{what} has not converged with max_iter={max_iter:,}. Raise max_iter (--max-iter), or tol (--tol)"
    )
