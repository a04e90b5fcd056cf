from exchange.core.routes import Route

VIEW_AS = Route("view_as", "as/<id:member_id>/")
