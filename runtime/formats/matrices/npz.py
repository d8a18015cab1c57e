"""A sparse matrix from `scipy.sparse.save_npz`. The usual layouts are read without importing SciPy."""

import zipfile
import zlib
from io import BytesIO
from tokenize import TokenError
from typing import Any

import numpy as np

from graphswitch.formats.options import Options
from graphswitch.formats.text import Text
from graphswitch.graph import arrays as graph_arrays
from graphswitch.graph.edges import Direction, Edges
from graphswitch.graph.matrices import from_matrix
from graphswitch.kernels.rows.csr import Arcs
from graphswitch.support.errors import InputError

_DAMAGE = (ValueError, TypeError, IndexError, EOFError, OSError, RuntimeError, MemoryError, SyntaxError)


def read(text: Text, options: Options) -> Edges:
    if not (source := text.source).members:
        raise source.error("this is not an .npz file. Set --format if it is something else.")
    file = source.path or BytesIO(source.content())
    try:
        arcs, vertices = _load(file, options)
    except InputError as error:
        raise source.error(str(error)) from None
    except KeyError:
        raise source.error("this holds no sparse matrix. Write one with scipy.sparse.save_npz.") from None
    except (*_DAMAGE, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise source.error(f"cannot read the matrix ({error}).") from None
    return Edges(arcs, vertices, Direction.MATRIX)


def _load(file: Any, options: Options) -> tuple[Arcs, int]:
    with np.load(file, allow_pickle=False) as stored:
        layout, shape = stored["format"].astype(str).item(), tuple(stored["shape"].tolist())
        graph_arrays.matrix_vertex_count(shape)
        if layout == "coo":
            rows, columns = stored["coords"] if "coords" in stored else (stored["row"], stored["col"])
        elif layout in ("csr", "csc"):
            rows, columns = graph_arrays.expand(stored["indptr"], stored["indices"], shape[layout == "csc"])
            rows, columns = (rows, columns) if layout == "csr" else (columns, rows)
        else:
            from scipy.sparse import load_npz

            if isinstance(file, BytesIO):
                file = BytesIO(file.getvalue())
            return from_matrix(load_npz(file))[:2]
        values = None if options.weighted is False else stored["data"][: len(rows)]
    return graph_arrays.from_entries(shape, rows, columns, values)
