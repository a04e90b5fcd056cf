"""Monthly weighted prices and indices of exchange and off-exchange deals."""
