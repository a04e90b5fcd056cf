from exchange.core.routes import Route

RISK_FILE = Route("risk_file", "margin/<day:day>/")
