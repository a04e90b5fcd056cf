"""Where a deal goes on. Auctions link to these pages, and `contracts` and `clearing` supply them."""

from exchange.core.routes import Route

CONTRACTS = Route("contracts", "contracts/")
COLLATERAL = Route("collateral", "collateral/")
