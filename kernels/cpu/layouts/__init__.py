"""Other arrangements of a graph, which some CPU variants need."""
