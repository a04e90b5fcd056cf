-- The kopecks that the ledger took from each account for fees in these days, net of reversals.
SELECT account.holder_id, -sum(leg.kopecks)::bigint
FROM ledger_posting AS posting
JOIN ledger_leg AS leg ON leg.posting_id = posting.id
JOIN ledger_ledgeraccount AS account ON account.id = leg.account_id
WHERE posting.kind = 'fees' AND posting.date BETWEEN %(first_day)s AND %(last_day)s AND account.purpose = 'funds'
GROUP BY account.holder_id
HAVING sum(leg.kopecks) <> 0
