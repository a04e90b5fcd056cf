from exchange.core.routes import Route

CONTRACT = Route("contract", "contracts/<id:contract_id>/")
CONTRACT_PAPER = Route("contract_paper", "contracts/<id:contract_id>/files/<id:number>/")
CONTRACT_ARCHIVE = Route("contract_archive", "contracts/<id:contract_id>/archive/")
