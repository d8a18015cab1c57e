"""Short applications to learn from. The selector learns from them too."""
