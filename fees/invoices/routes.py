from exchange.core.routes import Route

INVOICES = Route("invoices", "invoices/")
INVOICE = Route("invoice", "invoices/<slug:number>/")
INVOICE_FILE = Route("invoice_file", "invoices/<slug:number>.<extension:extension>")
