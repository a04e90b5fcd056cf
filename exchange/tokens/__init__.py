"""API tokens: stored hashed, scoped and revocable."""
