"""Building compressed rows in host memory, for any back end."""
