-- rules.risks for every account, in kopecks. `gross` is the sum of |lots| × scan range, which its positions store.
-- Spreads are fractions, so what remains of a net position is kept times `scale`, and every division is exact.
WITH RECURSIVE series AS MATERIALIZED (
    SELECT * FROM jsonb_to_recordset(%(series)s::jsonb) AS series (series_id integer, metal integer, scan_range bigint)
), metal AS (
    SELECT * FROM jsonb_to_recordset(%(metals)s::jsonb) AS metal (metal integer, nearest bigint, charge bigint)
), leg AS MATERIALIZED (
    SELECT * FROM jsonb_to_recordset(%(legs)s::jsonb)
        AS leg (step integer, metal integer, lots integer, other_lots integer, percent numeric)
), held AS (
    SELECT account_id, metal, sum(abs(closing_lots) * scan_range) AS gross,
           abs(sum(closing_lots * scan_range)) AS scan_risk, sum(closing_lots) AS net, sum(abs(closing_lots)) AS lots
    FROM (
        -- include the source
    ) AS position
    JOIN series USING (series_id)
    WHERE closing_lots <> 0
    GROUP BY account_id, metal
), risk AS (
    SELECT 0 AS step, account_id, metal, gross, scan_risk, div(lots - abs(net), 2) * charge AS calendar_charge,
           abs(net) AS net_lots, least(scan_risk, nearest * abs(net)) AS net_risk,
           net * %(scale)s::numeric AS remaining, 0::numeric AS credit
    FROM held JOIN metal USING (metal)
    UNION ALL
    SELECT step + 1, account_id, metal, gross, scan_risk, calendar_charge, net_lots, net_risk,
           remaining - sign(remaining) * used,
           credit + CASE WHEN used = 0 THEN 0
                         ELSE div(used * net_risk * percent, %(scale)s::numeric * net_lots * 100) END
    FROM (
        SELECT *, CASE WHEN lots IS NOT NULL AND remaining * other < 0
                       THEN least(abs(remaining), div(abs(other) * lots, other_lots)) ELSE 0 END AS used
        FROM (
            SELECT risk.*, leg.lots, leg.other_lots, leg.percent,
                   sum(remaining) FILTER (WHERE leg.lots IS NOT NULL) OVER (PARTITION BY account_id) - remaining AS other
            FROM risk LEFT JOIN leg USING (step, metal)
            WHERE step < %(steps)s
        ) AS paired
        OFFSET 0  -- Or `used` would be worked out again wherever it is named.
    ) AS spread
)
SELECT account_id, metal, gross, scan_risk, calendar_charge, credit FROM risk WHERE step = %(steps)s
