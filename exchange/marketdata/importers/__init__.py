from exchange.marketdata.importers.fixings import FixingImporter
from exchange.marketdata.importers.prices import PriceImporter
from exchange.marketdata.importers.rates import RateImporter

IMPORTERS = [RateImporter, FixingImporter, PriceImporter]
