"""Price corridors: their calculation from the register of deals, their life, and the check of a price."""
