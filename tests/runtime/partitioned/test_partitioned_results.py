"""A rank's result is read by id, and awkward weights give one process's answer or an error."""

import pickle

import pytest
from mpi_ranks import joined, on_ranks

import graphswitch as gs
from graphswitch import partitioned


@on_ranks(2)
def test_results_and_awkward_weights_on_two_ranks():
    import pandas as pd

    loop = gs.Graph.from_edges(list("abc"), list("bcb"), [0.2, 0.5, -0.5], directed=True)
    result = partitioned.sssp(partitioned.scatter(loop), "a", backend="cpu")
    assert joined(result)[1] == pytest.approx([0, 0.2, 0.7])
    own = dict(zip(result.ids, result.values, strict=True))
    assert dict(result) == result.to_series().to_dict() == dict(pickle.loads(pickle.dumps(result))) == own
    with pytest.raises(gs.InputError, match="by position"):
        pd.DataFrame(index=result.ids[::-1])["distance"] = result

    pinned = partitioned.bfs(partitioned.scatter(loop), "a", backend="cpu", config="Pull")
    assert pinned.trace[0].chosen_by == pickle.loads(pickle.dumps(pinned)).trace[0].chosen_by == "pin"
    with pytest.raises(gs.InputError, match="one config for all"):
        partitioned.cc(partitioned.scatter(loop), backend="cpu", config=["Push"])

    negative = gs.Graph.from_edges(list("abc"), list("bcb"), [0.2, 0.5, -0.500001], directed=True)
    with pytest.raises(gs.NegativeCycleError):
        partitioned.sssp(partitioned.scatter(negative), "a", backend="cpu")
    huge = gs.Graph.from_edges([0, 1], [1, 2], [1e308, 1e308])
    with pytest.raises(gs.InputError, match="Scale them"):
        partitioned.pagerank(partitioned.scatter(huge), weighted=True, backend="cpu")
