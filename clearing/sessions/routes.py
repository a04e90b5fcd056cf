from exchange.core.routes import Route

ACCOUNT = Route("account", "accounts/<id:account_id>/")
ACCOUNT_DAY = Route("account_day", "accounts/<id:account_id>/<day:day>/")
EXPLANATION = Route("explanation", "accounts/<id:account_id>/<day:day>/<figure:figure>/")
POSITIONS = Route("positions", "positions/")
STATEMENT_FILE = Route("statement_file", "statements/file/")
