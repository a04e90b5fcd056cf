from exchange.core.routes import Route

TRADES = Route("trades", "trades/")
TRADES_FILE = Route("trades_file", "trades/file/")
