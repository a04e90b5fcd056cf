-- Lots and their value in ticks, for each series on the last of these days on which it traded.
SELECT DISTINCT ON (series_id) series_id, date, count(*), sum(quantity), sum(quantity::bigint * price_ticks)
FROM trades_trade AS trade
WHERE date BETWEEN %(first_day)s AND %(last_day)s AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
GROUP BY series_id, date
ORDER BY series_id, date DESC
