from exchange.core.routes import Route

WHAT_IF = Route("what_if", "what-if/")
WITHDRAWALS = Route("withdrawals", "withdrawals/")
CANCEL = Route("cancel", "withdrawals/<id:number>/cancel/")
