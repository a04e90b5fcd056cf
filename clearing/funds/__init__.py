"""Between sessions: what an account would have after the next one, what it can spare, and withdrawals."""
