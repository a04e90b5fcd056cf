"""Margin statements."""
