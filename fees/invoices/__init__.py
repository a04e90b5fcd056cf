"""Monthly invoices for fees that the sessions have already taken."""
