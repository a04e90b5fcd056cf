"""The register of commodity deals, made on the exchange or off it."""
