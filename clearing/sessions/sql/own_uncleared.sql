-- The same for days that no session has listed yet, which are found by their date.
SELECT trade.id, side.bought, side.account_id, code, date, time, series_id, quantity, price_ticks, side.is_maker
FROM trades_trade AS trade,
LATERAL (VALUES (true, buyer_id, buyer_is_maker), (false, seller_id, seller_is_maker))
    AS side (bought, account_id, is_maker)
WHERE date BETWEEN %(first_day)s AND %(last_day)s
  AND (buyer_id = ANY (%(account_ids)s::integer[]) OR seller_id = ANY (%(account_ids)s::integer[]))
  AND side.account_id = ANY (%(account_ids)s::integer[])
  AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
  AND (%(series_id)s::integer IS NULL OR series_id = %(series_id)s)
  AND (%(bought)s::boolean IS NULL OR side.bought = %(bought)s)
  AND (date, trade.id, side.bought) <= (%(last_day)s, %(last_id)s, %(last_bought)s)
ORDER BY date DESC, trade.id DESC, side.bought DESC
LIMIT %(most)s
