-- One pass over both periods. With `lows` and `highs`, only over prices outside them; they are in the order of
-- exchange and OTC deals of the period, then of the base period. The inner pair passes most rows over more cheaply.
SELECT date >= %(first_day)s, segment, currency, terms_id, min(price), max(price),
       count(*), sum(quantity), sum(price * quantity), sum(price), sum(price * price)
FROM deals_deal
WHERE group_id = %(group_id)s
  AND date BETWEEN %(base_first_day)s AND %(last_day)s
  AND (date >= %(first_day)s OR date <= %(base_last_day)s)
  AND (%(with_otc)s OR segment = 'exchange')
  AND id <= %(last_id)s
  AND id <> ALL(%(left_out)s::bigint[])
  AND (%(least)s::numeric IS NULL OR quantity >= %(least)s)
  AND (%(most)s::numeric IS NULL OR quantity <= %(most)s)
  AND (%(lows)s::numeric[] IS NULL OR price NOT BETWEEN %(inner_low)s AND %(inner_high)s AND price NOT BETWEEN
       (%(lows)s::numeric[])[1 + (segment = 'otc')::int + 2 * (date < %(first_day)s)::int] AND
       (%(highs)s::numeric[])[1 + (segment = 'otc')::int + 2 * (date < %(first_day)s)::int])
GROUP BY 1, segment, currency, terms_id
