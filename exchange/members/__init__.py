"""Members of the exchange and their accounts."""
