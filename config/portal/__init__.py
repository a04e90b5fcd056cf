"""The brokers' portal."""
