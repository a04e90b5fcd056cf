"""Portfolio margin: scan risk, calendar spreads and credits between metals, with their parameters."""
