from exchange.core.routes import Route

FUNDS_CHANGE = Route("funds_change", "funds-change/")
