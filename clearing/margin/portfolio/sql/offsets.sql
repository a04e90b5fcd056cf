SELECT account_id, sum(gross - scan_risk - calendar_charge + credit)::bigint
FROM (
    -- include clearing.margin.portfolio/metals.sql
) AS risk
GROUP BY account_id
HAVING sum(gross - scan_risk - calendar_charge + credit) <> 0
