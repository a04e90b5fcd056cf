-- A session's calls, each with the cash that came after it by its term, and the shortfall at that term.
WITH paid AS (
    SELECT movement.account_id, sum(movement.amount) AS amount
    FROM cash_cashmovement AS movement
    WHERE (movement.date > %(day)s OR movement.id > %(last_cash_id)s)
      AND movement.date <= %(term)s
      AND (%(term_last_cash_id)s::bigint IS NULL OR movement.id <= %(term_last_cash_id)s)
      AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
    GROUP BY movement.account_id
)
SELECT account.member_id, member.code, account.code, called.closing, called.deposit_margin, called.margin_call,
       coalesce(paid.amount, 0.00), coalesce(at_term.margin_call, 0)
FROM clearing_balance AS called
JOIN members_account AS account ON account.id = called.account_id
JOIN members_member AS member ON member.id = account.member_id
LEFT JOIN paid ON paid.account_id = called.account_id
LEFT JOIN clearing_balance AS at_term ON at_term.session_id = %(term_id)s AND at_term.account_id = called.account_id
WHERE called.session_id = %(session_id)s AND called.margin_call > 0
  AND (%(account_id)s::integer IS NULL OR called.account_id = %(account_id)s)
ORDER BY account.code
