"""From any table of edges, be it text, Parquet or a frame, to its edges.

`roles` accounts for each column by the vocabulary of `headings` and `exports`, and `assembly` acts on that.
"""
