from exchange.core.routes import Route

OVERVIEW = Route("overview", "")
ME = Route("me", "me/")
SIGN_OUT = Route("sign_out", "sign-out/")
TOKENS = Route("tokens", "tokens/")
REVOKE = Route("revoke", "tokens/<id:number>/revoke/")
