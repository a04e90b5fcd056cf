"""`troy verify`: the books recomputed from their inputs by the pure rules."""
