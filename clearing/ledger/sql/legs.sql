SELECT posting.date, posting.key, coalesce(holder.code, member.code, ''), account.purpose, leg.kopecks, posting.currency
FROM ledger_posting AS posting
JOIN ledger_leg AS leg ON leg.posting_id = posting.id
JOIN ledger_ledgeraccount AS account ON account.id = leg.account_id
LEFT JOIN members_account AS holder ON holder.id = account.holder_id
LEFT JOIN members_member AS member ON member.id = account.member_id
WHERE posting.date BETWEEN %(first_day)s AND %(last_day)s
  AND (%(account_id)s::integer IS NULL OR account.holder_id = %(account_id)s)
ORDER BY posting.date, posting.id, leg.line
