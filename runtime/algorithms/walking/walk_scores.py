"""The scores that steer a walk, from an array, a mapping, a pandas Series or a file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.graph import Graph
from graphswitch.graph.labelled import for_every_vertex, is_labelled
from graphswitch.support.errors import InputError

NodeValues = ArrayLike | Mapping[Any, float] | os.PathLike[str]


def scores_of(graph: Graph, values: NodeValues, proportional: bool) -> NDArray[np.float64]:
    """One score for each vertex. To draw in proportion to them, they must be finite and not negative."""
    place = ""
    if isinstance(values, str | os.PathLike):
        from graphswitch.formats.scores import read_scores

        scores, place = read_scores(values, graph), f"{values}: "
    elif is_labelled(values):
        scores = for_every_vertex(graph, values, "node_values", "score").astype(np.float64)
    else:
        scores = _numbers(values)
    if len(scores) != graph.num_vertices:
        raise InputError(
            f"there are {len(scores):,} scores for {graph.num_vertices:,} vertices. "
            "Give one for each, in the order of graph.ids"
        )
    if (missing := np.isnan(scores)).any():
        raise InputError(f"{place}{_first(graph, missing)} has no score, or NaN. Give every vertex one")
    if proportional and (unfit := (scores < 0) | (scores == np.inf)).any():
        raise InputError(
            f"{place}{_first(graph, unfit)} has the score {scores[unfit.argmax()]:g}, but stochastic_greedy "
            "draws in proportion to scores, so none may be negative or infinite. Shift them, or use greedy"
        )
    return scores


def _numbers(values: Any) -> NDArray[np.float64]:
    try:
        array = values.get() if hasattr(values, "__cuda_array_interface__") else np.asanyarray(values)
        if array.ndim == 1 and array.dtype.kind in "biufO":
            return np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError("node_values must be one real number for each vertex: an array, a mapping or a file")


def _first(graph: Graph, faulty: NDArray[np.bool_]) -> str:
    return f"vertex {graph.ids[[faulty.argmax()]].tolist()[0]!r}"
