-- For each account that the latest session called: what is unpaid now of its call in each of these sessions.
WITH paid AS (
    SELECT session.id AS session_id, movement.account_id, (sum(movement.amount) * 100)::bigint AS kopecks
    FROM clearing_session AS session
    JOIN cash_cashmovement AS movement ON movement.date > session.date OR movement.id > session.last_cash_id
    WHERE session.id = ANY (%(session_ids)s::integer[]) AND movement.date <= %(through)s
      AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
    GROUP BY 1, 2
)
SELECT account.id, member.id, member.code, account.code,
       array_agg(called.session_id), array_agg(called.margin_call - coalesce(paid.kopecks, 0))
FROM clearing_balance AS called
LEFT JOIN paid USING (session_id, account_id)
JOIN members_account AS account ON account.id = called.account_id
JOIN members_member AS member ON member.id = account.member_id
WHERE called.session_id = ANY (%(session_ids)s::integer[]) AND called.margin_call > 0
  AND (%(account_ids)s::integer[] IS NULL OR called.account_id = ANY (%(account_ids)s::integer[]))
GROUP BY account.id, member.id
HAVING bool_or(called.session_id = %(latest_id)s)
