-- Each holder's funds account, opened if need be.
WITH wanted AS (
    SELECT DISTINCT unnest(%(holder_ids)s::integer[]) AS holder_id
), existing AS (
    SELECT holder_id, id
    FROM ledger_ledgeraccount JOIN wanted USING (holder_id)
    WHERE purpose = 'funds' AND currency = %(currency)s
), opened AS (
    INSERT INTO ledger_ledgeraccount (holder_id, purpose, currency)
    SELECT holder_id, 'funds', %(currency)s
    FROM (SELECT holder_id FROM wanted EXCEPT SELECT holder_id FROM existing) AS lacking
    ORDER BY holder_id
    RETURNING holder_id, id
)
SELECT * FROM opened UNION ALL SELECT * FROM existing
