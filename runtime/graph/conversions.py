"""A graph's arrays as the objects of other libraries, each of which is imported only when it is asked for."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.attributes import Attributes
from graphswitch.kernels.topology import Csr

#: Sources and targets as positions, and weights or None.
EdgeArrays = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64] | None]


def to_scipy(rows: Csr) -> Any:
    from scipy.sparse import csr_array

    data = np.ones(len(rows.targets)) if rows.weights is None else rows.weights.astype(np.float64)
    return csr_array((data, rows.targets.copy(), rows.offsets.copy()), shape=(len(rows.offsets) - 1,) * 2)


def to_pandas(ids: NDArray[Any], edges: EdgeArrays) -> Any:
    import pandas as pd

    sources, targets, weights = edges
    ends = {"source": ids[sources], "target": ids[targets]}
    return pd.DataFrame(ends if weights is None else ends | {"weight": weights})


def vertex_table(ids: NDArray[Any], attributes: Attributes) -> Any:
    import pandas as pd

    index = pd.Index(ids, name="vertex", tupleize_cols=False)
    # As objects first, since a gap would turn whole numbers into floats, and round large ones.
    return pd.DataFrame(_columns(ids.tolist(), attributes), index, dtype=object).convert_dtypes()


def to_networkx(ids: NDArray[Any], edges: EdgeArrays, directed: bool, attributes: Attributes) -> Any:
    import networkx as nx

    copy, (sources, targets, weights) = nx.DiGraph() if directed else nx.Graph(), edges
    copy.add_nodes_from(ids.tolist())
    for name, values in attributes.items():
        nx.set_node_attributes(copy, values, name)
    ends = ids[sources].tolist(), ids[targets].tolist()
    if weights is None:
        copy.add_edges_from(zip(*ends, strict=True))
    else:
        copy.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return copy


def to_igraph(ids: NDArray[Any], edges: EdgeArrays, directed: bool, attributes: Attributes) -> Any:
    names, (sources, targets, weights) = ids.tolist(), edges
    key = "id" if "name" in attributes else "name"
    while key in attributes:
        key += "_"
    return import_module("igraph").Graph(
        len(names),
        list(zip(sources.tolist(), targets.tolist(), strict=True)),
        directed,
        vertex_attrs={key: names} | _columns(names, attributes),
        edge_attrs={} if weights is None else {"weight": weights.tolist()},
    )


def _columns(ids: list[Any], attributes: Attributes) -> dict[str, list[Any]]:
    return {name: list(map(values.get, ids)) for name, values in attributes.items()}
