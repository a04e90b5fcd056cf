from exchange.coal.importers.instruments import BasePriceImporter, SpecificationImporter
from exchange.coal.importers.participants import BuyerImporter, ProducerImporter
from exchange.coal.importers.plans import PlanImporter

IMPORTERS = [ProducerImporter, BuyerImporter, SpecificationImporter, BasePriceImporter, PlanImporter]
