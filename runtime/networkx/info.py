"""What NetworkX lists about this back end. It loads this module at every import, so it imports nothing."""

_WEIGHTS = "A callable weight is declined, as is a weight that is not a finite int or float64."
_DIJKSTRA = _WEIGHTS + " So are negative weights."
_SIMPLE = "Multigraphs are declined."
_TIES = "Of several shortest paths, another may be chosen than NetworkX's."
_GENERAL = "It needs a `source`, and the default `method`. " + _DIJKSTRA

#: Each function's module, and the note that NetworkX adds to its documentation.
FUNCTIONS = {
    "betweenness_centrality": ("centrality", "`endpoints=True` is declined, as are weights of 0 or less."),
    "closeness_centrality": ("centrality", "A single node `u` is declined. " + _DIJKSTRA),
    "pagerank": ("centrality", "Negative weights are declined."),
    "eigenvector_centrality": ("measures", _WEIGHTS),
    "katz_centrality": ("measures", _WEIGHTS),
    "hits": ("measures", "`nstart` is declined, as are negative weights and a graph without edges."),
    "harmonic_centrality": ("measures", "`sources` is declined. " + _DIJKSTRA),
    "degree_centrality": ("measures", _SIMPLE),
    "in_degree_centrality": ("measures", _SIMPLE),
    "out_degree_centrality": ("measures", _SIMPLE),
    "core_number": ("measures", None),
    "triangles": ("measures", None),
    "clustering": ("measures", _SIMPLE),
    "average_clustering": ("measures", _SIMPLE),
    "transitivity": ("measures", "Directed graphs and multigraphs are declined."),
    "diameter": ("measures", "`e` is declined. " + _DIJKSTRA),
    "all_pairs_shortest_path_length": ("reach", None),
    "all_pairs_dijkstra_path_length": ("reach", _DIJKSTRA),
    "ancestors": ("reach", None),
    "descendants": ("reach", None),
    "descendants_at_distance": ("reach", None),
    "bfs_layers": ("reach", "Each layer is in the order of the nodes."),
    "ego_graph": ("reach", "`undirected=True` is declined for a directed graph. " + _DIJKSTRA),
    "has_path": ("reach", None),
    "node_connected_component": ("reach", None),
    "is_connected": ("components", None),
    "is_strongly_connected": ("components", None),
    "is_weakly_connected": ("components", None),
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
