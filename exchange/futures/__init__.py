"""Instruments, their series, limits and market makers."""
