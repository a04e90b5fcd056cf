-- The first account whose funds in the ledger are not its last closing balance plus the cash not yet cleared.
WITH part AS (
    SELECT account.holder_id AS account_id, leg.kopecks AS in_ledger, 0 AS expected
    FROM ledger_leg AS leg JOIN ledger_ledgeraccount AS account ON account.id = leg.account_id
    WHERE account.purpose = 'funds'
    UNION ALL
    SELECT account_id, 0, closing FROM clearing_balance WHERE session_id = %(session_id)s
    UNION ALL
    SELECT account_id, 0, (amount * 100)::bigint
    FROM cash_cashmovement AS movement
    WHERE NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
      AND NOT EXISTS (
          SELECT FROM clearing_clearedcash WHERE movement_id = movement.id AND session_id = ANY (%(standing_ids)s))
)
SELECT coalesce(account.code, part.account_id::text), sum(in_ledger)::bigint, sum(expected)::bigint
FROM part LEFT JOIN members_account AS account ON account.id = part.account_id
GROUP BY 1
HAVING sum(in_ledger) <> sum(expected)
ORDER BY 1
LIMIT 1
