import gzip
import io

import numpy as np
import pyarrow as pa
import pytest
from graph_spellings import PACKINGS, tarred
from pyarrow import parquet

import graphswitch as gs
from graphswitch.formats import unpack_limit
from graphswitch.formats.tables import bulk

REPEATS = b"1 2\n" * 50_000


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setattr(unpack_limit, "ALWAYS_UNPACKED_BYTES", 1000)


@pytest.mark.parametrize("suffix", [suffix for suffix in PACKINGS if suffix])
def test_endless_repeats_are_refused_unparsed_until_the_limit_is_lifted(load, monkeypatch, suffix):
    packed = PACKINGS[suffix]("g.txt", REPEATS)
    with monkeypatch.context() as patch:
        patch.delattr(bulk, "parse")
        with pytest.raises(gs.FormatError, match=r"unpacks to more than .* --unpack-limit"):
            load(packed, f"g.txt{suffix}")
    assert load(packed, f"g.txt{suffix}", unpack_limit="2M").merged_edges == 49_999


def test_layers_and_skipped_members_count_too(load):
    for packed in (gzip.compress(gzip.compress(REPEATS)), tarred({"README": REPEATS, "g.txt": b"1 2\n"})):
        with pytest.raises(gs.FormatError, match="unpacks to more than"):
            load(packed, "g.gz")


def test_a_stated_limit_holds_for_ordinary_contents(load):
    packed = gzip.compress("".join(f"{v} {v * v}\n" for v in range(5000)).encode())
    assert load(packed, "g.gz").num_edges == load(packed, "g.gz", unpack_limit="none").num_edges == 5000
    with pytest.raises(gs.FormatError, match="unpacks to more than 20,000 bytes"):
        load(packed, "g.gz", unpack_limit=20_000)


@pytest.mark.parametrize("size", ["lots", -1, 0, True])
def test_a_limit_must_be_a_size(load, size):
    with pytest.raises(gs.InputError, match="a size such as 20G"):
        load("1 2\n", unpack_limit=size)


@pytest.mark.parametrize("encoding", [{}, {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}])
def test_parquet_counts_the_text_that_it_stores_once(load, encoding):
    ends = pa.DictionaryArray.from_arrays(np.zeros(2000, np.int8), ["x" * 10_000]).cast(pa.string())
    parquet.write_table(pa.table({"src": ends, "dst": ends}), written := io.BytesIO(), **encoding)
    with pytest.raises(gs.FormatError, match="unpacks to more than 1 MiB"):
        load(written.getvalue(), unpack_limit="1M")
    assert load(written.getvalue(), unpack_limit="50M").merged_edges == 1999


def test_parquet_counts_its_rows(load):
    ends = np.zeros(200_000, np.int64)
    parquet.write_table(pa.table({"src": ends, "dst": ends}), written := io.BytesIO())
    with pytest.raises(gs.FormatError, match="unpacks to more than 1 MiB"):
        load(written.getvalue(), unpack_limit="1M")
