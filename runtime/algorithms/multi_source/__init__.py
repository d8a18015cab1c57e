"""Many searches at once: each thread takes batches of sources, and searches on state of its own."""
