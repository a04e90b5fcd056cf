-- Each member's accounts together, and the payments that are booked already but left to later sessions.
WITH part AS (
    SELECT account_id, closing, variation_margin, 0 AS later_cash
    FROM clearing_balance
    WHERE session_id = %(session_id)s
    UNION ALL
    SELECT account_id, 0, 0, (amount * 100)::bigint
    FROM cash_cashmovement AS movement
    WHERE date > %(day)s AND (amount < 0 OR date <= %(run_day)s)
      AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
)
INSERT INTO clearing_memberbalance (session_id, member_id, closing, variation_margin, later_cash)
SELECT %(session_id)s, account.member_id, sum(closing), sum(variation_margin), sum(later_cash)
FROM part JOIN members_account AS account ON account.id = part.account_id
GROUP BY account.member_id
