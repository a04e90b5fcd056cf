from exchange.core.routes import Route

ARCHIVE = Route("archive", "statements/")
MEMBER_DAY = Route("member_day", "days/<day:day>/")
ISSUED_FILE = Route("issued_file", "statements/issued/<id:number>/")
