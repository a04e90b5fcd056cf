"""The exchange fee on futures trades."""
