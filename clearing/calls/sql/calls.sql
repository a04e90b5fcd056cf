-- Calls of these sessions, each with the cash that came after it by its term, and the shortfall at that term.
WITH caller AS (
    SELECT session.id, session.date, session.calls_due, session.last_cash_id,
           term.id AS term_id, coalesce(term.date, session.calls_due) AS term, term.last_cash_id AS term_last_cash_id
    FROM clearing_session AS session
    LEFT JOIN LATERAL (
        SELECT id, date, last_cash_id FROM clearing_session AS later
        WHERE date >= session.calls_due AND NOT EXISTS (SELECT FROM clearing_reversal WHERE session_id = later.id)
        ORDER BY date LIMIT 1
    ) AS term ON true
    WHERE session.id = ANY (%(session_ids)s::integer[])
)
SELECT caller.id, account.id, caller.date, account.member_id, member.code, account.code,
       called.closing, called.deposit_margin, called.margin_call, caller.calls_due,
       (SELECT coalesce(sum(movement.amount), 0.00)
        FROM cash_cashmovement AS movement
        WHERE movement.account_id = account.id
          AND (movement.date > caller.date OR movement.id > caller.last_cash_id)
          AND movement.date <= caller.term AND movement.id <= coalesce(caller.term_last_cash_id, movement.id)
          AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)),
       CASE WHEN caller.term_id IS NOT NULL THEN coalesce(
           (SELECT margin_call FROM clearing_balance WHERE session_id = caller.term_id AND account_id = account.id), 0)
       END
FROM caller
JOIN clearing_balance AS called ON called.session_id = caller.id
JOIN members_account AS account ON account.id = called.account_id
JOIN members_member AS member ON member.id = account.member_id
WHERE called.margin_call > 0
  AND (%(account_ids)s::integer[] IS NULL OR called.account_id = ANY (%(account_ids)s::integer[]))
ORDER BY caller.date, account.code
