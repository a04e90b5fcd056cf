-- These accounts' trades that are not yet cleared. Those of one size pay one fee, so they are counted together.
SELECT side.account_id, series_id, side.lots, side.is_maker, count(*), sum(price_ticks)
FROM trades_trade AS trade,
LATERAL (VALUES (buyer_id, quantity, buyer_is_maker), (seller_id, -quantity, seller_is_maker))
    AS side (account_id, lots, is_maker)
WHERE date > %(cleared_through)s
  AND (buyer_id = ANY (%(account_ids)s::integer[]) OR seller_id = ANY (%(account_ids)s::integer[]))
  AND side.account_id = ANY (%(account_ids)s::integer[])
  AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
GROUP BY 1, 2, 3, 4
