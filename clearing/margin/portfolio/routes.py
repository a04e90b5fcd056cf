from exchange.core.routes import Route

MARGIN_PARAMETERS = Route("margin_parameters", "margin/")
