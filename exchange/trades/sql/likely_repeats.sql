-- The first new trade that differs from one stored before only in the leading zeros of its number.
WITH numbered AS (
    SELECT id, code, file_row, ltrim(key, '0') AS number, date, series_id, price_ticks, quantity, buyer_id, seller_id
    FROM trades_trade AS trade
    WHERE date > %(through)s AND key ~ '^[0-9]+$' AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
)
SELECT (array_agg(file_row ORDER BY id DESC))[1] AS row, (array_agg(code ORDER BY id DESC))[1], (array_agg(code ORDER BY id))[1]
FROM numbered
GROUP BY number, date, series_id, price_ticks, quantity, buyer_id, seller_id
HAVING min(id) <= %(after_id)s AND max(id) > %(after_id)s
ORDER BY row
LIMIT 1
