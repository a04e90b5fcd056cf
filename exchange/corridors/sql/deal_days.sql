-- Steps back through the index a day at a time, so a busy group costs no more than a quiet one.
-- It ends with the first day that it finds before `since`.
WITH RECURSIVE days (day) AS (
    SELECT %(until)s::date + 1
    UNION ALL
    SELECT (
        SELECT date FROM deals_deal
        WHERE group_id = %(group_id)s AND date < day AND NOT EXISTS (SELECT FROM deals_annulment WHERE deal_id = id)
          AND NOT EXISTS (SELECT FROM deals_omission WHERE deal_id = id AND checked_at IS NULL)
        ORDER BY date DESC LIMIT 1
    )
    FROM days WHERE day >= %(since)s
)
SELECT day FROM days WHERE day <= %(until)s ORDER BY day
