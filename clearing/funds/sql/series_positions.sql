-- These accounts together in each series, with the trades not yet cleared.
SELECT series_id, sum(greatest(closing_lots, 0)), sum(greatest(-closing_lots, 0)),
       sum(variation_margin), sum(deposit_margin)
FROM (
    -- include clearing.sessions/day_positions.sql
) AS position
GROUP BY series_id
