SELECT account_id, series_id, opening_lots, closing_lots, variation_margin, fees, deposit_margin
FROM clearing_position
WHERE session_id = %(session_id)s
ORDER BY account_id, series_id
