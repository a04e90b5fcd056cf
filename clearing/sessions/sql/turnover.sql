-- The fields of rules.Turnover, by series.
SELECT series_id, count(*), sum(quantity), sum(quantity::bigint * price_ticks), min(price_ticks), max(price_ticks)
FROM trades_trade AS trade
WHERE date = %(day)s AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
GROUP BY series_id
