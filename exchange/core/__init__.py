"""What every app shares: errors, rounding, locks, database guards, commands and tables."""
