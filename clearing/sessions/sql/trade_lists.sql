-- Each account's trades of the day, as the session counts them.
INSERT INTO clearing_tradelist (session_id, account_id, trade_ids)
SELECT %(session_id)s, side.account_id, array_agg(trade.id)
FROM trades_trade AS trade, LATERAL (VALUES (buyer_id), (seller_id)) AS side (account_id)
WHERE trade.date = %(day)s AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
GROUP BY side.account_id
