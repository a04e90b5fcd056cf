SELECT account_id, series_id, closing_lots::bigint
FROM (
    -- include the source
) AS position
ORDER BY account_id, series_id
