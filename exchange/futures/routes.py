from exchange.core.routes import Route

LIMITS = Route("limits", "limits/")
