"""Random graphs, written in every format by code that shares nothing with the readers."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import scipy.sparse


def edge_map(graph):
    """{(source id, target id): weight}, with None for the weights of an unweighted graph."""
    sources, targets, weights = graph.edges()
    weights = [None] * len(sources) if weights is None else weights.tolist()
    pairs = zip(graph.ids[sources].tolist(), graph.ids[targets].tolist(), strict=True)
    return dict(zip(pairs, weights, strict=True))


def merged(edges, directed):
    """What `edge_map` should give for a list of (source, target, weight)."""
    result = {}
    for u, v, weight in edges:
        key = (u, v) if directed else (min(u, v), max(u, v))
        result[key] = weight if weight is None else min(weight, result.get(key, weight))
    return result


def random_edges(random, vertices, count, weighted):
    """With repeats, self-loops, zeros and negative weights."""
    scale = random.choice([1, 4, 10])
    return [
        (
            random.randrange(vertices),
            random.randrange(vertices),
            random.randint(-9, 300) / scale if weighted else None,
        )
        for _ in range(count)
    ]


def rows(edges, template, first=0, label=str):
    def cells(u, v, weight):
        return [label(u + first), label(v + first)] + ([] if weight is None else [f"{weight:g}"])

    return "".join(template(cells(*edge)) + "\n" for edge in edges)


def matrix_market(n, edges, banner="%%MatrixMarket", size="", first=1):
    field = "pattern" if edges[0][2] is None else "real"
    head = f"{banner} matrix coordinate {field} general\n% note\n{size}{n} {n} {len(edges)}\n"
    return head + rows(edges, " ".join, first)


def dimacs(n, edges):
    kind, tag = ("edge", "e") if edges[0][2] is None else ("sp", "a")
    return f"c note\np {kind} {n} {len(edges)}\nc more\n" + rows(
        edges, lambda cells: " ".join([tag, *cells]), 1
    )


def metis(n, edges):
    simple, lines = merged(edges, False), [[] for _ in range(n)]
    for (u, v), weight in simple.items():
        for here, there in {(u, v), (v, u)}:
            lines[here].append(f"{there + 1}" + ("" if weight is None else f" {weight:g}"))
    code = "" if edges[0][2] is None else " 001"
    return f"% note\n{n} {len(simple)}{code}\n" + "".join(" ".join(line) + "\n" for line in lines)


def npz(n, edges, layout):
    u, v, weights = zip(*((*pair, weight) for pair, weight in merged(edges, True).items()), strict=True)
    data = np.ones(len(u), bool) if weights[0] is None else np.array(weights)
    scipy.sparse.save_npz(
        file := io.BytesIO(), scipy.sparse.coo_array((data, (u, v)), (n, n)).asformat(layout)
    )
    return file.getvalue()


def parquet(edges, label=int):
    frame = pd.DataFrame([(w, label(v), label(u)) for u, v, w in edges], columns=["weight", "dst", "src"])
    return frame.dropna(axis=1).to_parquet()


def heading(edges, *names):
    return names[: 2 if edges[0][2] is None else 3]


def name_of(vertex):
    return f"Zoë {vertex:04}, Jr."


def _with_decimal_commas(cells):
    return ";".join(cells).replace(".", ",")


def _quoted(cells):
    return ",".join(f'"{cell}"' for cell in cells)


# File name: how to write it. These keep isolated vertices.
NUMBERED = {
    "plain.mtx": matrix_market,
    "one-percent.mtx": lambda n, e: matrix_market(n, e, banner="%MatrixMarket"),
    "commented-size.mtx": lambda n, e: matrix_market(n, e, size="% "),
    "no-banner.mtx": lambda n, e: matrix_market(n, e).split("\n", 2)[2],
    "misnamed.txt": matrix_market,
    "dimacs.gr": dimacs,
    "dimacs-unnamed": dimacs,
    "metis.graph": metis,
    "csr.npz": lambda n, e: npz(n, e, "csr"),
    "csc.npz": lambda n, e: npz(n, e, "csc"),
    "coo.npz": lambda n, e: npz(n, e, "coo"),
}
ALWAYS_UNDIRECTED = ("metis.graph",)
LABELLED = {
    "snap.txt": lambda e: "# Nodes and edges\n# FromNodeId\tToNodeId\n" + rows(e, "\t".join),
    "out.konect": lambda e: "% asym weighted\n" + rows(e, lambda c: " ".join(c) + " "),
    "commas.edges": lambda e: "% note\n" + rows(e, ",".join),
    "padded.csv": lambda e: rows(e, ", ".join),
    "aligned.txt": lambda e: rows(e, lambda c: "".join(f"{cell:>9}" for cell in c)),
    "savetxt.txt": lambda e: rows(e, " ".join, label=lambda v: f"{v:.18e}"),
    "heading.csv": lambda e: ",".join(heading(e, "left", "right", "weight")) + "\n" + rows(e, ",".join),
    "backwards.tsv": lambda e: (
        "\t".join(heading(e, "From", "To", "Cost")[::-1]) + "\n" + rows(e, lambda c: "\t".join(c[::-1]))
    ),
    "pandas.csv": lambda e: (
        "," + ",".join(heading(e, "u", "v", "w")) + "\n" + rows(e, lambda c: ",".join(["7", *c]))
    ),
    "extra.csv": lambda e: (
        ",".join([*heading(e, "src", "dst", "weight"), "date"])
        + "\n"
        + rows(e, lambda c: ",".join([*c, "2024-01-09 07:05"]))
    ),
    "german.csv": lambda e: (
        "Kanten 2024;;\n;;\n"
        + ";".join(heading(e, "Von", "Nach", "Gewicht"))
        + "\n"
        + rows(e, _with_decimal_commas)
    ),
    "quoted.csv": lambda e: rows(e, _quoted),
    "blank-rows.csv": lambda e: rows(e, lambda c: ",".join(c) + ",\n,,\n"),
    "table.parquet": parquet,
}
NAMED = {
    "names.csv": lambda e: (
        _quoted(heading(e, "source", "target", "weight")) + "\n" + rows(e, _quoted, label=name_of)
    ),
    "names.tsv": lambda e: rows(e, "\t".join, label=name_of),
    "names.parquet": lambda e: parquet(e, name_of),
}
ENCODINGS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "classic-mac": lambda text: text.replace("\n", "\r").encode(),
    "unfinished": lambda text: text.removesuffix("\n").encode(),
}


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


PACKINGS = {
    "": lambda name, content: content,
    ".gz": lambda name, content: gzip.compress(content),
    ".bz2": lambda name, content: bz2.compress(content),
    ".xz": lambda name, content: lzma.compress(content, preset=0),
    ".zip": lambda name, content: zipped({"readme.html": b"<html>", f"folder/{name}": content}),
    ".tar.gz": lambda name, content: tarred({"README.txt": b"Hello there", name: content}),
}


def file(lines):
    """` / ` ends a line."""
    return lines.replace(" / ", "\n") + "\n"


def listed(graph):
    """Such as `a>b:2 b>c:1` or `a-b`."""
    arrow = ">" if graph.directed else "-"
    return " ".join(
        f"{u}{arrow}{v}" + ("" if weight is None else f":{weight:g}")
        for (u, v), weight in edge_map(graph).items()
    )
