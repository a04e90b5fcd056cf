-- For each account that still owes on the latest session's call: what is unpaid now of its call in each of these
-- sessions. The most overdue come first, then the largest.
WITH paid AS (
    SELECT session.id AS session_id, movement.account_id, (sum(movement.amount) * 100)::bigint AS kopecks
    FROM clearing_session AS session
    JOIN cash_cashmovement AS movement ON movement.date > session.date OR movement.id > session.last_cash_id
    WHERE session.id = ANY (%(session_ids)s::integer[]) AND movement.date <= %(through)s
      AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
    GROUP BY 1, 2
), unpaid AS (
    SELECT session_id, account_id, called.margin_call - coalesce(paid.kopecks, 0) AS kopecks
    FROM clearing_balance AS called
    LEFT JOIN paid USING (session_id, account_id)
    WHERE session_id = ANY (%(session_ids)s::integer[]) AND called.margin_call > 0
      AND (%(account_ids)s::integer[] IS NULL OR account_id = ANY (%(account_ids)s::integer[]))
), owing AS (
    SELECT account_id, array_agg(session_id) AS session_ids, array_agg(kopecks) AS kopecks,
           max(kopecks) FILTER (WHERE session_id = %(latest_id)s) AS to_pay,
           greatest(max(kopecks) FILTER (WHERE session_id = ANY (%(overdue_ids)s::integer[])), 0) AS late
    FROM unpaid
    GROUP BY account_id
)
SELECT account.id, member.id, member.code, account.code, session_ids, kopecks
FROM owing
JOIN members_account AS account ON account.id = owing.account_id
JOIN members_member AS member ON member.id = account.member_id
WHERE to_pay > 0
ORDER BY least(late, to_pay) DESC, to_pay DESC, account.code
LIMIT %(limit)s
