-- The latest revision of each trade with one of these keys.
SELECT DISTINCT ON (trade.key)
       trade.id, trade.code, trade.key, trade.revision, trade.date, trade.time, trade.series_id,
       trade.price_ticks, trade.quantity,
       (SELECT key FROM members_account WHERE id = trade.buyer_id),
       (SELECT key FROM members_account WHERE id = trade.seller_id),
       trade.buyer_is_maker, trade.seller_is_maker, trade.file_import_id, trade.file_row,
       EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
FROM trades_trade AS trade
WHERE trade.key = ANY (string_to_array(%(keys)s, E'\n'))
ORDER BY trade.key DESC, trade.revision DESC
