-- For each account with a position or a trade: the next session's variation margin and fees, and the deposit margin
-- that is kept until then, as in estimates.AccountFunds.
SELECT position.account_id, sum(position.variation_margin), sum(position.fees),
       sum(greatest(position.deposit_margin, cleared.deposit_margin))
FROM (
    -- include clearing.sessions/day_positions.sql
) AS position
LEFT JOIN (
    SELECT account_id, series_id, deposit_margin
    FROM clearing_position
    WHERE session_id = %(previous_id)s AND account_id = ANY (%(account_ids)s::integer[])
) AS cleared USING (account_id, series_id)
GROUP BY position.account_id
