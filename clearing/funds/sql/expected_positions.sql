SELECT account_id, series_id, closing_lots::bigint
FROM (
    -- include clearing.sessions/day_positions.sql
) AS position
