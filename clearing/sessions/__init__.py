"""The daily clearing session."""
