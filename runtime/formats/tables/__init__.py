"""Graphs as rows of cells: edge lists in text, Parquet and workbooks, and adjacency lists."""
