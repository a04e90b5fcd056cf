from exchange.core.routes import Route

AUCTIONS = Route("auctions", "auctions/")
AUCTION = Route("auction", "auctions/<id:number>/")
AUCTION_CHANGES = Route("auction_changes", "auctions/<id:number>/changes/")
AUCTION_LOT = Route("auction_lot", "auctions/<id:number>/lot/")
AUCTION_COMMAND = Route("auction_command", "auctions/<id:number>/command/")
AUCTION_JOURNAL = Route("auction_journal", "auctions/<id:number>/journal/")
NEW_ORDER = Route("new_order", "auctions/<id:number>/order/")
ORDER = Route("order", "orders/<id:number>/")
ORDER_FILE = Route("order_file", "orders/<id:number>/<attachment:kind>/")
