-- Both sides of every standing trade of the day, in the order of the positions that they make.
SELECT side.account_id, trade.series_id, side.lots, trade.price_ticks, side.is_maker, account.member_id
FROM trades_trade AS trade
CROSS JOIN LATERAL (VALUES (buyer_id, quantity, buyer_is_maker), (seller_id, -quantity, seller_is_maker))
    AS side (account_id, lots, is_maker)
LEFT JOIN members_account AS account ON account.id = side.account_id
WHERE trade.date = %(day)s AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
ORDER BY side.account_id, trade.series_id
