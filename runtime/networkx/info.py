"""What NetworkX lists about this back end. It loads this module at every import, so it imports nothing."""

_WEIGHTS = "A callable weight is declined, as is a weight that is not a finite int or float64."
_DIJKSTRA = _WEIGHTS + " So are negative weights."
_TIES = "Of several shortest paths, another may be chosen than NetworkX's."
_GENERAL = "It needs a `source`, and the default `method`. " + _DIJKSTRA

#: Each function's module, and the note that NetworkX adds to its documentation.
FUNCTIONS = {
    "betweenness_centrality": ("centrality", "`endpoints=True` is declined, as are weights of 0 or less."),
    "closeness_centrality": ("centrality", "A single node `u` is declined. " + _DIJKSTRA),
    "pagerank": ("centrality", "Negative weights are declined."),
    "connected_components": ("components", None),
    "number_connected_components": ("components", None),
    "number_strongly_connected_components": ("components", None),
    "number_weakly_connected_components": ("components", None),
    "strongly_connected_components": ("components", "They come in a reverse topological order."),
    "weakly_connected_components": ("components", None),
    "dijkstra_path": ("paths", f"{_DIJKSTRA} {_TIES}"),
    "dijkstra_path_length": ("paths", _DIJKSTRA),
    "multi_source_dijkstra": ("paths", f"{_DIJKSTRA} {_TIES}"),
    "multi_source_dijkstra_path": ("paths", f"{_DIJKSTRA} {_TIES}"),
    "multi_source_dijkstra_path_length": ("paths", _DIJKSTRA),
    "shortest_path": ("paths", f"{_GENERAL} {_TIES}"),
    "shortest_path_length": ("paths", _GENERAL),
    "single_source_bellman_ford_path_length": ("paths", _WEIGHTS),
    "single_source_dijkstra": ("paths", f"{_DIJKSTRA} {_TIES}"),
    "single_source_dijkstra_path": ("paths", f"{_DIJKSTRA} {_TIES}"),
    "single_source_dijkstra_path_length": ("paths", _DIJKSTRA),
    "single_source_shortest_path": ("paths", _TIES),
    "single_source_shortest_path_length": ("paths", None),
}


def get_info() -> dict[str, object]:
    return {
        "backend_name": "graphswitch",
        "project": "graphswitch",
        "package": "graphswitch",
        "short_summary": "Compiled CPU and CUDA kernels, chosen for each iteration by a learned model.",
        # nx.config.backends.graphswitch: the keywords that every graphswitch function takes.
        "default_config": {"backend": "auto", "threads": None, "model": None, "device": None},
        "functions": {
            name: {"additional_docs": note} if note else {} for name, (_, note) in FUNCTIONS.items()
        },
    }
