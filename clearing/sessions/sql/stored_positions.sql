SELECT account_id, series_id, closing_lots
FROM clearing_position
WHERE session_id = %(session_id)s AND (%(account_id)s::integer IS NULL OR account_id = %(account_id)s::integer)
