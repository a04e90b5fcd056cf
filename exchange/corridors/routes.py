from exchange.core.routes import Route

PUBLIC_CORRIDORS = Route("corridors", "", site="public")
