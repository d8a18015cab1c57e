"""Scores that are fixed points: PageRank, eigenvector, Katz and HITS."""
