INSERT INTO clearing_position
    (session_id, account_id, series_id, opening_lots, closing_lots, variation_margin, fees, deposit_margin)
SELECT %(session_id)s, *
FROM (
    -- include clearing.sessions/day_positions.sql
) AS position
