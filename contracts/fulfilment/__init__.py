"""What follows a coal deal. Clauses are those of the Section rules for selling household coal."""
