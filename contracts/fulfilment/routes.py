from exchange.core.routes import Route

COAL_REPORT = Route("coal_report", "coal/deals/<id:number>/report/")
CARRIER_FILE = Route("carrier_file", "coal/shipments.<extension:extension>")
