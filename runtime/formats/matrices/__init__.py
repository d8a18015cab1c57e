"""Graphs whose vertices are the rows of a matrix: Matrix Market, METIS, DIMACS, `.npz` and dense tables."""
