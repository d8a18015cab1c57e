"""How tightly a vertex's surroundings are knit: cores, triangles and clustering."""
