from exchange.core.routes import Route

CALLS = Route("calls", "calls/")
