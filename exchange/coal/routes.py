from exchange.core.routes import Route

COAL = Route("coal", "coal/")
COAL_SESSION = Route("coal_session", "coal/<id:number>/")
COAL_BOOK = Route("coal_book", "coal/<id:number>/book/")
COAL_ORDER = Route("coal_order", "coal/<id:number>/order/")
COAL_CANCEL = Route("coal_cancel", "coal/orders/<id:number>/cancel/")
COAL_PLANS = Route("coal_plans", "coal/plans/")
COAL_OTC = Route("coal_otc", "coal/otc/")
COAL_DEALS = Route("coal_deals", "coal/deals/")
COAL_DEAL = Route("coal_deal", "coal/deals/<id:number>/")
PUBLIC_COAL = Route("coal", "coal/", site="public")
