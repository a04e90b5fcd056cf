-- Each account's trades of the day, as the session counts them. Sorting first is quicker than hashing.
SELECT %(session_id)s, account_id, array_agg(id)
FROM (
    SELECT unnest(ARRAY[buyer_id, seller_id]) AS account_id, id
    FROM trades_trade AS trade
    WHERE date = %(day)s AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
    ORDER BY account_id
) AS side
GROUP BY account_id
