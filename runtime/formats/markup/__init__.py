"""Graphs whose edges have named attributes: GraphML, GEXF, GML, Pajek and NetworkX's lists."""
