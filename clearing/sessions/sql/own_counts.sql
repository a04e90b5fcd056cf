-- By session, how many trades these accounts' lists hold. With a series, only the lists of accounts that held or traded it.
SELECT session_id, sum(cardinality(trade_ids))
FROM clearing_tradelist AS listed
WHERE session_id = ANY (%(session_ids)s::integer[]) AND account_id = ANY (%(account_ids)s::integer[])
  AND (%(series_id)s::integer IS NULL
       OR (SELECT true FROM clearing_position
           WHERE session_id = listed.session_id AND account_id = listed.account_id AND series_id = %(series_id)s))
GROUP BY session_id
