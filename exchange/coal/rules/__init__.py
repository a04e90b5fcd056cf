"""Lots, delivery, the base price and supply plans. The order book is `exchange.auctions.rules.coal`."""
