SELECT account.code, metal, scan_risk::bigint, calendar_charge::bigint, credit::bigint
FROM (
    -- include clearing.margin.portfolio/metals.sql
) AS risk
JOIN members_account AS account ON account.id = risk.account_id
ORDER BY account.code, metal
