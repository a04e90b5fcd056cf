"""Futures trades, as the trading system reports them."""
