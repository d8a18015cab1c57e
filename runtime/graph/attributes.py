"""What is known of the vertices besides their ids, such as names. A vertex may lack any attribute."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.arrays import id_column
from graphswitch.graph.edges import Edges
from graphswitch.graph.ids import is_missing, number_vertices
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.kernels.rows.csr import Arcs
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

# For each attribute's name, its values by id.
Attributes = Mapping[str, Mapping[Any, Any]]


def among(attributes: Attributes, ids: list[Any]) -> Attributes:
    return {name: {each: of[each] for each in ids if each in of} for name, of in attributes.items()}


def present(ids: list[Any], values: list[Any]) -> dict[Any, Any]:
    """The values by id, as Python's own types, but for None and NaN."""
    pairs = zip(ids, map(_plain, values), strict=True)
    return {each: value for each, value in pairs if isinstance(value, np.ndarray) or not is_missing(value)}


def _plain(value: Any) -> Any:
    """A time stays NumPy's, since one in nanoseconds would become a bare count."""
    return value.item() if isinstance(value, np.generic) and value.dtype.kind not in "mM" else value


def with_vertices(edges: Edges, table: Any) -> Edges:
    """The edges among the vertices of a table too, whose other columns become attributes."""
    if hasattr(table, "column_names"):
        table = table.to_pandas(integer_object_nulls=True)  # Or a gap would round whole numbers to floats.
    if not (hasattr(table, "iloc") and hasattr(table, "columns")):
        raise wrong_kind("a pandas DataFrame or an Arrow table as vertices", table)
    if len(set(map(str, table.columns))) < len(table.columns):
        raise InputError("two columns of vertices have the same name. Rename one.")
    if table.index.name is None:
        keys = [name for name in table.columns if str(name).lower() in ("id", "vertex")]
        if len(keys) != 1 and (keys or table.index.dtype.kind in "iu"):  # It may just number the rows.
            raise InputError(
                "vertices must have its ids in one column called id or vertex, or in a named index. "
                "Pass vertices.set_index(column), or vertices.rename_axis('id') if the index has them."
            )
        table = table.set_index(keys[0]) if keys else table
    known = np.arange(edges.num_vertices) if edges.ids is None else edges.ids
    places: list[NDArray[Any]] = [known.copy(), id_column(table.index, "the ids of vertices")]
    ids = number_vertices(places)
    listed = ids[places[1]].tolist()
    if len(set(listed)) < len(listed):
        raise InputError(f"vertices has several rows for {listed[table.index.duplicated().argmax()]!r}.")
    if unlisted := len(ids) - len(listed):
        notice(f"from_pandas: the edges mention {unlisted:,} more than vertices lists. They are kept.")
    return edges._replace(
        arcs=Arcs(places[0][edges.arcs.sources], places[0][edges.arcs.targets], edges.arcs.weights),
        num_vertices=len(ids),
        ids=ids,
        attributes={str(name): present(listed, column.tolist()) for name, column in table.items()},
    )
