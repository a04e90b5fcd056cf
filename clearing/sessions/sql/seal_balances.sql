-- The codes tie each id to its owner, so that swapping two accounts' codes breaks the seal too.
SELECT account.id, account.code, member.code, account.kind,
       opening, cash, variation_margin, fees, closing, deposit_margin, margin_call
FROM clearing_balance AS balance
JOIN members_account AS account ON account.id = balance.account_id
JOIN members_member AS member ON member.id = account.member_id
WHERE balance.session_id = %(session_id)s
ORDER BY balance.account_id
