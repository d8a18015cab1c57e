"""The commands that measure each vertex: degree, cores, clustering, communities and centralities."""

from functools import partial
from typing import Annotated

import numpy as np
import typer

from graphswitch.algorithms.arguments import uses_weights
from graphswitch.cli.applications import Call, Lengths, Top, application
from graphswitch.cli.flags import ignores_weights
from graphswitch.cli.printing import LEADERS, leaders, many
from graphswitch.graph import Graph
from graphswitch.running.result import Result

Weighted = Annotated[bool, typer.Option("--weighted", help="Count each edge by its weight.")]
Tolerance = Annotated[float, typer.Option(help="Stop when a step changes less than this, for each vertex.")]
MostSteps = Annotated[int, typer.Option(metavar="N", help="Give up after this many steps.")]

_weights_need_a_flag = ignores_weights("pass --weighted to use them.")
_HITS_ERROR = 1e4  # In L1, over the tolerance. It grows as the first two singular values draw near.


@_weights_need_a_flag
@application
def degree(
    graph: Graph,
    direction: Annotated[str, typer.Option(help="With -d: in, out or both.")] = "both",
    weighted: Weighted = False,
    top: Top = LEADERS,
) -> Call:
    """Degrees: how many edges each vertex has."""
    shared = {"direction": direction, "weighted": uses_weights(graph, weighted)}
    return Call("degree", partial(leaders, count=top), shared, traced=False)


@ignores_weights("cores do not depend on them.")
@application
def cores(graph: Graph) -> Call:
    """Core numbers: the innermost k-core that each vertex lies in."""

    def summarise(result: Result) -> str:
        k = result.values.max(initial=0)
        members = many(int(np.count_nonzero(result.values == k)), "vertex", "vertices")
        return f"the innermost core is the {k}-core, with {members}"

    return Call("core_numbers", summarise, traced=False)


@ignores_weights("triangles do not depend on them.")
@application
def triangles(graph: Graph, top: Top = LEADERS) -> Call:
    """Triangles: how many each vertex lies in."""

    def summarise(result: Result) -> str:
        return f"{many(int(result.values.sum()) // 3, 'triangle')}; {leaders(result, top)}"

    return Call("triangles", summarise, traced=False)


@_weights_need_a_flag
@application
def clustering(
    graph: Graph,
    weighted: Weighted = False,
    definition: Annotated[str, typer.Option(help="With -d: networkx or graphalytics.")] = "networkx",
) -> Call:
    """Clustering: the share of the possible triangles at each vertex that exist."""

    def summarise(result: Result) -> str:
        return f"the mean is {result.values.sum() / max(len(result.values), 1):.6g}"

    shared = {"weighted": uses_weights(graph, weighted), "definition": definition}
    return Call("clustering", summarise, shared, traced=False)


@ignores_weights("every neighbour's label counts the same.")
@application
def communities(
    graph: Graph,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Take exactly this many steps. Default: until stable.")
    ] = None,
) -> Call:
    """Communities by label propagation, each labelled with a vertex's id."""

    def summarise(result: Result) -> str:
        sizes = np.unique(result.values, return_counts=True)[1]
        largest = many(sizes.max(initial=0), "vertex", "vertices")
        return f"{many(len(sizes), 'community', 'communities')}, the largest of {largest}"

    return Call("label_propagation", summarise, {"iterations": iterations})


@_weights_need_a_flag
@application
def harmonic(graph: Graph, weighted: Lengths = False, top: Top = LEADERS) -> Call:
    """Harmonic centrality: the sum of 1 over each distance to a vertex."""
    shared = {"weighted": uses_weights(graph, weighted)}
    return Call("harmonic", partial(leaders, count=top), shared, traced=False)


@_weights_need_a_flag
@application
def eigenvector(
    graph: Graph,
    weighted: Weighted = False,
    tol: Tolerance = 1e-6,
    max_iter: MostSteps = 100,
    top: Top = LEADERS,
) -> Call:
    """Eigenvector centrality: in proportion to that of the vertices that lead to it."""
    shared = {"weighted": uses_weights(graph, weighted), "tol": tol}
    return Call("eigenvector", partial(leaders, count=top), shared, {"max_iter": max_iter})


@_weights_need_a_flag
@application
def katz(
    graph: Graph,
    alpha: Annotated[float, typer.Option(help="What each further edge of a walk multiplies it by.")] = 0.1,
    beta: Annotated[float, typer.Option(help="What each vertex has of its own.")] = 1.0,
    normalized: Annotated[bool, typer.Option(help="Scale the values to length 1.")] = True,
    weighted: Weighted = False,
    tol: Tolerance = 1e-6,
    max_iter: MostSteps = 1000,
    top: Top = LEADERS,
) -> Call:
    """Katz centrality: the walks that end at each vertex, of which long ones count less."""
    weighted = uses_weights(graph, weighted)
    shared = {"alpha": alpha, "beta": beta, "normalized": normalized, "weighted": weighted, "tol": tol}
    return Call("katz", partial(leaders, count=top), shared, {"max_iter": max_iter})


@application
def hits(
    graph: Graph,
    hubs: Annotated[bool, typer.Option("--hubs", help="Give the hubs, and not the authorities.")] = False,
    tol: Annotated[float, typer.Option(help="Its square bounds the relative residual.")] = 1e-8,
    max_iter: Annotated[int, typer.Option(metavar="N", help="Give up after this many rounds.")] = 100,
    top: Top = LEADERS,
) -> Call:
    """HITS: good hubs lead to good authorities. Weights count, unless -i is given."""
    own = {"tol": tol, "max_iter": max_iter}
    error = _HITS_ERROR * tol + 1e-10
    return Call("hits", partial(leaders, count=top), own=own, l1=error, traced=False, part=0 if hubs else 1)
