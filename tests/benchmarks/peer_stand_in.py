"""Speaks the protocol of docs/gpu-peers.md, with SciPy's answers. Its file's name says which peer it is."""

import os
import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def serve(faults):
    """`faults` maps a setting to "wrong", "crash" or "quick"."""
    content = np.fromfile(sys.argv[1], np.int32)
    size, arcs = content[:2]
    offsets, targets, weights = np.split(content[2:], [size + 1, size + 1 + arcs])
    matrix = sparse.csr_matrix((weights, targets, offsets), (size, size))
    application = Path(sys.argv[0]).name.split("-")[1]
    for line in sys.stdin:
        setting, source, path = line.rstrip("\n").split(" ", 2)
        fault = faults.get(setting)
        if fault == "crash":
            print("CUDA: an illegal memory access", file=sys.stderr, flush=True)
            os.abort()
        if path != "-":
            if application == "cc":
                answer = 1000.0 - csgraph.connected_components(matrix)[1]
            else:
                answer = csgraph.dijkstra(matrix, indices=int(source), unweighted=application == "bfs")
            answer[int(source)] += fault == "wrong"
            answer.tofile(path)
        seconds = {"wrong": 0.001, "quick": 0.002}.get(fault, 0.004)
        print(f"Time took to reorder: 7 seconds 9\nseconds {seconds}", flush=True)
