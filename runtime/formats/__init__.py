"""Reads a graph file as it declares itself, or refuses it.

`source` unpacks a file, `text` decodes it and `detection` names its format. That format's module, imported
only then, returns the edges.
"""

from graphswitch.formats.names import is_graph_file
from graphswitch.formats.reading import read

__all__ = ["is_graph_file", "read"]
