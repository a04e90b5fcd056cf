-- A full join, so that a posting with no legs and a leg with no posting both show.
SELECT coalesce(posting.id, leg.posting_id), posting.key, posting.kind, posting.date, posting.currency,
       posting.leg_count, posting.digest, leg.account_id, leg.kopecks
FROM ledger_posting AS posting
FULL JOIN ledger_leg AS leg ON leg.posting_id = posting.id
ORDER BY 1
