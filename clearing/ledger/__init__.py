"""The append-only double-entry ledger. Money moves nowhere else."""
