"""The household-coal market. Clauses are those of the Section rules for selling household coal."""
