"""Every feature, as a ratio of two inputs. The selector and the training data both read this table.

The inputs are the inspector's counters, followed by constants of the graph, application and device.
A tree divides only the pairs on its path, so a feature that it does not use costs nothing.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import fields
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import GraphStatistics, graph_statistics, weight_statistics
from graphswitch.kernels.application import Reduction
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Counter
from graphswitch.kernels.program import Traits
from graphswitch.kernels.topology import Topology

_TRAITS = (
    "visit_once", "all_active", "edge_centric", "levelled", "windowed", "reads_weights", "monotone",
    "fuses_pull", "message_bytes", "closes", "in_place", "fuses_push", "staged", "float_messages",
    "message_operations", "filter_operations", "sender_bytes", "receiver_bytes", "relays",
)  # fmt: skip
_DERIVED = (  # In the order in which `fixed_inputs` and `inputs_on` give them.
    "idempotent",
    "additive",
    "workers",
    "cache_bytes",
    "value_bytes",
    "graph_bytes",
    "typical_weight",
    "weight_gap",
    "touched_bytes",
    "messages_per_operation",
)

INPUTS: tuple[str, ...] = (
    *(counter.name.lower() for counter in Counter),
    *(statistic.name for statistic in fields(GraphStatistics)),
    *_TRAITS,
    *_DERIVED,
)

_PLAIN = (
    "vertices", "edges", "directed", "mean_degree", "degree_deviation", "degree_range", "gini",
    "edge_entropy", "id_locality", "id_gap_bits", "degree_at_an_edge", "typical_weight", "workers",
    "push_work", "pull_work", "core_distance",
    "iteration", "active_vertices", "active_edges", "active_max_degree",
    "inactive_vertices", "inactive_edges", "previous_pull", "previous_bitmap", "previous_team",
    "waiting_vertices", "window_iterations", "window_edges",
    *_TRAITS, "idempotent", "additive",
)  # fmt: skip
_RATIOS = {
    "degree_variation": ("degree_deviation", "mean_degree"),
    "isolated_share": ("isolated_vertices", "vertices"),
    "leaf_share": ("leaves", "vertices"),
    "short_row_share": ("short_rows", "vertices"),
    "greatest_hub_share": ("degree_range", "edges"),
    "degree_skew": ("degree_at_an_edge", "mean_degree"),
    "distance_over_push_work": ("core_distance", "push_work"),
    "distance_over_pull_work": ("core_distance", "pull_work"),
    "push_over_pull": ("push_work", "pull_work"),
    "push_work_per_vertex": ("push_work", "vertices"),
    "push_work_per_edge": ("push_work", "edges"),
    "values_over_cache": ("value_bytes", "cache_bytes"),
    "graph_over_cache": ("graph_bytes", "cache_bytes"),
    "active_vertex_share": ("active_vertices", "vertices"),
    "active_edge_share": ("active_edges", "edges"),
    "active_mean_degree": ("active_edges", "active_vertices"),
    "active_edges_per_worker": ("active_edges", "workers"),
    "active_edges_per_vertex": ("active_edges", "vertices"),
    "hub_share": ("active_max_degree", "active_edges"),
    "inactive_vertex_share": ("inactive_vertices", "vertices"),
    "inactive_edge_share": ("inactive_edges", "edges"),
    "inactive_mean_degree": ("inactive_edges", "inactive_vertices"),
    "inactive_over_active_edges": ("inactive_edges", "active_edges"),
    "inactive_vertices_per_active_edge": ("inactive_vertices", "active_edges"),
    "waiting_per_window_edge": ("waiting_vertices", "window_edges"),
    "active_over_inactive_edges": ("active_edges", "inactive_edges"),
    "active_edges_per_inactive_vertex": ("active_edges", "inactive_vertices"),
    "previous_mean_degree": ("previous_edges", "previous_vertices"),
    "vertex_growth": ("active_vertices", "previous_vertices"),
    "edge_growth": ("active_edges", "previous_edges"),
    # What the run has shown so far.
    "activations_per_message": ("active_vertices", "previous_edges"),
    "activations_per_message_so_far": ("sent_vertices", "sent_edges"),
    "sends_per_edge": ("sent_edges", "edges"),
    "mean_frontier_edges": ("sent_edges", "iteration"),
    # What this application's messages cost on this graph.
    "touched_over_cache": ("touched_bytes", "cache_bytes"),
    "push_operations": ("push_work", "messages_per_operation"),
    "width_over_weight": ("window_width", "typical_weight"),
    "edges_within_width": ("window_width", "weight_gap"),
    "window_edge_share": ("window_edges", "edges"),
    "window_edges_per_iteration": ("window_edges", "window_iterations"),
    "window_edges_per_waiting": ("window_edges", "waiting_vertices"),
}

#: A feature's name, and the positions of its numerator and denominator among the inputs.
FEATURES: dict[str, tuple[int, int]] = {
    name: (INPUTS.index(numerator), INPUTS.index(denominator))
    for name, (numerator, denominator) in ({name: (name, "one") for name in _PLAIN} | _RATIOS).items()
}


#: These drop from their greatest to 0 when the denominator runs out, which misleads a tree. Stored models
#: and the rules use them; training takes their inverses.
SUPERSEDED = ("active_over_inactive_edges", "active_edges_per_inactive_vertex", "window_edges_per_waiting")

#: The features that are fixed by the application alone.
TRAIT_FEATURES = (*_TRAITS, "idempotent", "additive")

#: Applications that agree in these are of one kind: what is learnt of one holds for the others.
KIND_FEATURES = (
    "all_active", "edge_centric", "idempotent", "additive", "levelled", "windowed", "visit_once", "closes",
    "in_place",
)  # fmt: skip
#: The names of those that an application has.
Kind = frozenset[str]

_ENGINE_OPERATIONS = 8  # For each message, besides those of the hooks.
_traits_of = attrgetter(*_TRAITS)
_CONSTANTS = struct.Struct(f"{len(INPUTS) - len(Counter)}d")
_CORE_DISTANCE = INPUTS.index("core_distance")
_NO_COUNTERS = [float(counter is Counter.ONE) for counter in Counter]


def trait_features(traits: Traits) -> dict[str, float]:
    reductions = traits.reduction is Reduction.FIRST, traits.reduction is Reduction.ADD
    values = *_traits_of(traits), *reductions
    return dict(zip(TRAIT_FEATURES, map(float, values), strict=True))


def kind_of(features: Mapping[str, float]) -> Kind:
    return frozenset(name for name in KIND_FEATURES if features[name])


def feature(name: str, inputs: Sequence[float]) -> float:
    numerator, denominator = FEATURES[name]
    return inputs[numerator] / inputs[denominator] if inputs[denominator] else 0.0


def inputs_before_a_run(fixed: NDArray[np.float64]) -> list[float]:
    """The inputs of a decision that is made before anything has been counted, given the `constants`."""
    return _NO_COUNTERS + fixed.tolist()


def with_core_distance(inputs: Sequence[float], nanoseconds: float) -> list[float]:
    return [*inputs[:_CORE_DISTANCE], nanoseconds, *inputs[_CORE_DISTANCE + 1 :]]


def fixed_inputs(traits: Traits, device: Device) -> tuple[float, ...]:
    """The inputs that are the same on every graph."""
    return *trait_features(traits).values(), device.workers, device.cache_bytes


def inputs_on(topology: Topology, traits: Traits, fixed: Sequence[float]) -> list[float]:
    """The inputs before anything has been counted, given the `fixed_inputs`."""
    graph = graph_statistics(topology)
    typical_weight = weight_statistics(topology).typical if traits.windowed else 1.0
    value_bytes, graph_bytes = graph.vertices * traits.message_bytes, 4 * (graph.vertices + graph.edges)
    weight_gap = typical_weight / max(graph.mean_degree, 1)  # Between a vertex's successive weights.
    return [
        *_NO_COUNTERS,
        *vars(graph).values(),
        *fixed,
        value_bytes,
        graph_bytes,
        typical_weight,
        weight_gap,
        graph.vertices * (traits.sender_bytes + traits.receiver_bytes),
        1 / (_ENGINE_OPERATIONS + traits.message_operations),
    ]


def constants_among(inputs: Sequence[float]) -> NDArray[np.float64]:
    return np.frombuffer(_CONSTANTS.pack(*inputs[len(_NO_COUNTERS) :]))


def constants(topology: Topology, traits: Traits, device: Device) -> NDArray[np.float64]:
    """The inputs that follow the counters."""
    return constants_among(inputs_on(topology, traits, fixed_inputs(traits, device)))


def feature_matrix(inputs: NDArray[np.float64]) -> NDArray[np.float32]:
    """A row of FEATURES for each row of inputs, to the bit what the selector compares."""
    numerators, denominators = (inputs[..., list(side)] for side in zip(*FEATURES.values(), strict=True))
    ratios = np.divide(numerators, denominators, out=np.zeros_like(numerators), where=denominators != 0)
    return ratios.astype(np.float32)
