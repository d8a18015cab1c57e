"""Seeded properties: every spelling gives the graph that was written, by whichever parser it is read."""

import random

import pytest
from graph_spellings import (
    ALWAYS_UNDIRECTED,
    ENCODINGS,
    LABELLED,
    NAMED,
    NUMBERED,
    PACKINGS,
    edge_map,
    merged,
    name_of,
    random_edges,
)

import graphswitch as gs
from graphswitch.formats import text
from graphswitch.formats.tables import bulk

SPELLINGS = [*NUMBERED, *LABELLED, *NAMED]
DEBRIS = [
    *(bytes([byte]) for byte in b'0019-+.,;eEx \t\n\n\r"#%_\0\xff'),
    b"nan",
    b"9" * 20,
    b"0x1",
    b"1e400",
    b" 0",
]


def spell(name, vertices, edges):
    return NUMBERED[name](vertices, edges) if name in NUMBERED else (LABELLED | NAMED)[name](edges)


def use_parser(monkeypatch, parser):
    if parser == "line by line":
        monkeypatch.setattr(bulk, "parse", lambda *_: None)
    elif parser == "pyarrow":
        monkeypatch.setattr(bulk, "ARROW_FROM_BYTES", 0)
        monkeypatch.setattr(text, "BLOCK_BYTES", 150)


@pytest.mark.parametrize("parser", ["line by line", "numpy", "pyarrow"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_written_graph_reads_back(load, monkeypatch, name, parser):
    use_parser(monkeypatch, parser)
    chance = random.Random(name + parser)
    for suffix, pack in PACKINGS.items():
        vertices, weighted = chance.choice([5, 40, 900]), chance.random() < 0.5
        edges = random_edges(chance, vertices, chance.choice([8, 30, 260]), weighted)
        content = spell(name, vertices, edges)
        if isinstance(content, str):
            content = chance.choice(list(ENCODINGS.values()))(content)
        directed = (
            chance.random() < 0.5 and name not in ALWAYS_UNDIRECTED and (weighted or "dimacs" not in name)
        )
        graph = load(pack(name, content), name + suffix, directed)
        label = name_of if name in NAMED else int
        expected = merged([(label(u), label(v), weight) for u, v, weight in edges], directed)
        assert edge_map(graph) == expected
        ids = range(vertices) if name in NUMBERED else sorted({end for pair in expected for end in pair})
        assert graph.ids.tolist() == list(ids)


def mutated(chance, content):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        place = chance.randrange(len(content) + 1)
        end = place + chance.choices([0, 1, 4, len(content)], [8, 8, 2, 1])[0]
        content[place:end] = chance.choice([b"", chance.randbytes(1), *DEBRIS])
    return bytes(content)


def outcome(load, content, name):
    try:
        graph = load(content, name, True)
    except gs.FormatError as error:
        assert name in str(error)
        assert load.notices == ""
        return str(error)
    return graph.ids.tolist(), edge_map(graph), load.notices


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_mutated_file_loads_or_is_refused_alike_by_every_parser(load, monkeypatch, name):
    # Stray digits must not make a graph that is legal but takes seconds to allocate.
    monkeypatch.setattr("graphswitch.graph.arrays.memory_limit", lambda: 0)
    chance = random.Random(name)
    for _ in range(25):
        content = spell(name, 12, random_edges(chance, 12, 25, chance.random() < 0.5))
        content = mutated(chance, content.encode() if isinstance(content, str) else content)
        expected = outcome(load, content, name)
        for parser in ("line by line", "pyarrow"):
            with monkeypatch.context() as patch:
                use_parser(patch, parser)
                assert outcome(load, content, name) == expected, content


def test_a_quoted_line_break_may_straddle_blocks(load, monkeypatch):
    use_parser(monkeypatch, "pyarrow")
    label = "first\n" + "1,2\n" * 90 + "last"
    assert edge_map(load(f'source,target\nx,y\nx,"{label}"\n')) == {("x", "y"): None, (label, "x"): None}


@pytest.mark.parametrize("suffix", [suffix for suffix in PACKINGS if suffix])
def test_a_mutated_archive_is_refused_or_gives_the_same_graph(load, suffix):
    chance = random.Random(suffix)
    edges = random_edges(chance, 30, 60, True)
    packed = PACKINGS[suffix]("a.mtx", NUMBERED["plain.mtx"](30, edges).encode())
    for _ in range(60):
        result = outcome(load, mutated(chance, packed), f"a.mtx{suffix}")
        assert isinstance(result, str) or result[1] == merged(edges, True)
