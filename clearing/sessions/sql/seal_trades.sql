SELECT id, code, nullif(key, code), series_id, price_ticks, quantity, buyer_id, seller_id,
       buyer_is_maker, seller_is_maker, time
FROM trades_trade AS trade
WHERE date = %(day)s AND id <= %(last_trade_id)s
  AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id AND id <= %(last_cancellation_id)s)
ORDER BY id
