from exchange.futures.importers.instruments import InstrumentImporter
from exchange.futures.importers.limits import LimitImporter
from exchange.futures.importers.market_makers import MarketMakerImporter
from exchange.futures.importers.series import SeriesImporter

IMPORTERS = [SeriesImporter, LimitImporter, MarketMakerImporter, InstrumentImporter]
