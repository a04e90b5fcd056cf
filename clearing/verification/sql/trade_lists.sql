-- The first account whose list of trades is not what the session counted.
WITH part AS (
    SELECT account_id, unnest(trade_ids) AS trade_id, 1 AS weight FROM clearing_tradelist WHERE session_id = %(session_id)s
    UNION ALL
    SELECT side.account_id, trade.id, -1
    FROM trades_trade AS trade, LATERAL (VALUES (buyer_id), (seller_id)) AS side (account_id)
    WHERE trade.date = %(day)s AND trade.id <= %(last_trade_id)s
      AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id AND id <= %(last_cancellation_id)s)
)
SELECT coalesce((SELECT code FROM members_account WHERE id = min(account_id)), min(account_id)::text)
FROM (SELECT account_id FROM part GROUP BY account_id, trade_id HAVING sum(weight) <> 0) AS wrong
HAVING count(*) > 0
