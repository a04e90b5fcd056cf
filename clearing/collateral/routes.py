from exchange.core.routes import Route

COLLATERAL_FILE = Route("collateral_file", "collateral/file/")
CANCEL_COLLATERAL = Route("cancel_collateral", "collateral/<id:number>/cancel/")
