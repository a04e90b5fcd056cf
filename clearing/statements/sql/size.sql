-- How many rows the statements of these accounts and sessions have, without reading a trade.
SELECT (SELECT count(*) FROM clearing_balance
        WHERE session_id = ANY (%(session_ids)s::integer[]) AND account_id = ANY (%(account_ids)s::integer[]))
     + (SELECT count(*) FROM clearing_position
        WHERE session_id = ANY (%(session_ids)s::integer[]) AND account_id = ANY (%(account_ids)s::integer[]))
     + (SELECT coalesce(sum(cardinality(trade_ids)), 0) FROM clearing_tradelist
        WHERE session_id = ANY (%(session_ids)s::integer[]) AND account_id = ANY (%(account_ids)s::integer[]))
