"""A deal's contract, from its forming to its registration."""
