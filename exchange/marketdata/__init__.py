"""Rates, fixings, and settlement prices set by staff."""
