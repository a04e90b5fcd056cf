-- The figures of models.AccountsTrial. `gain` is the variation margin of one long lot, in unrounded kopecks.
WITH loss AS MATERIALIZED (
    SELECT account_id, balance.deposit_margin AS margin, loss
    FROM (
        SELECT account_id, round(-sum(closing_lots * gain)) AS loss
        FROM clearing_position
        JOIN jsonb_to_recordset(%(gains)s::jsonb) AS series (series_id integer, gain numeric) USING (series_id)
        WHERE session_id = %(session_id)s AND closing_lots <> 0
        GROUP BY account_id
    ) AS held
    JOIN clearing_balance AS balance USING (account_id)
    WHERE balance.session_id = %(session_id)s
)
SELECT total.*, worst.account_id, coalesce(worst.margin, 0), coalesce(worst.loss, 0)::bigint
FROM (
    SELECT count(*), coalesce(sum(margin), 0)::bigint, count(*) FILTER (WHERE loss > margin),
           coalesce(sum(greatest(loss - margin, 0)), 0)::bigint
    FROM loss
) AS total
LEFT JOIN (
    SELECT * FROM loss WHERE loss > 0 ORDER BY loss / greatest(margin, 1) DESC, account_id LIMIT 1
) AS worst ON true
