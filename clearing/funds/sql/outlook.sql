-- For each account with a position or a trade: the next session's variation margin, fees and deposit margin.
SELECT account_id, sum(variation_margin)::bigint, sum(fees)::bigint, sum(deposit_margin)::bigint
FROM (
    -- include clearing.sessions/day_positions.sql
) AS position
GROUP BY account_id
