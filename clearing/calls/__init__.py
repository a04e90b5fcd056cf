"""The life of a margin call."""
