"""Reads LDBC Graphalytics' validation cases."""

import numpy as np

import graphswitch as gs

UNREACHABLE = "9223372036854775807"


def load(folder, name):
    directed = "undir" not in name
    if (folder / f"{name}.e").exists():
        rows = [line.split() for line in (folder / f"{name}.e").read_text().splitlines()]
        edges = [(int(source), int(target), float(weight)) for source, target, weight in rows]
        ids = sorted(map(int, (folder / f"{name}.v").read_text().split()))
    else:
        rows = [[*map(int, line.split())] for line in (folder / name).read_text().splitlines()]
        edges = [(row[0], target, 1) for row in rows for target in row[1:]]
        ids = sorted({vertex for row in rows for vertex in row})
    sources, targets, weights = zip(*edges, strict=True)
    ends = np.searchsorted(ids, sources), np.searchsorted(ids, targets)
    return gs.Graph.from_edges(*ends, weights, directed, num_vertices=len(ids)), ids


def expected(folder, name, ids):
    values = dict(
        line.split() for line in (folder / name).read_text().replace(UNREACHABLE, "-1").splitlines()
    )
    assert sorted(map(int, values)) == ids
    return [float(values[str(vertex)]) for vertex in ids]


def _cases(folder, suffix, parameters):
    inputs = [f"{folder}/dir-input", f"{folder}/undir-input"]
    outputs = [f"{folder}/dir-output", f"{folder}/undir-output"]
    for kind in ("directed", "undirected"):
        inputs.append(f"example/example-{kind}" + ("" if suffix == "SSSP" else "-input"))
        outputs.append(f"example/example-{kind}-{suffix}")
    return [*zip(inputs, outputs, parameters, strict=True)]


#: For each application: the graph's file, the reference output, and the parameter.
CASES = {
    "bfs": _cases("bfs", "BFS", [1, 1, 1, 2]),
    "cc": _cases("wcc", "WCC", [("hooking", "sampled")] * 4),
    "pr": _cases("pr", "PR", [14, 26, 2, 2]),
    "sssp": _cases("sssp", "SSSP", [1, 1, 1, 2]),
    "cdlp": _cases("cdlp", "CDLP", [5, 5, 2, 2]),
    "lcc": _cases("lcc", "LCC", ["graphalytics"] * 4),
}
