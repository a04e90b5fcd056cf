"""The commodity markets: their terms, product groups and participants."""
