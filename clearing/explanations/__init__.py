"""Any margin or fee figure, worked out with that day's numbers."""
