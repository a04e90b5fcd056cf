-- The fee on each side of the trades that these settlements cleared, as sessions/sql/positions.sql has it, and what
-- it would have been with no discount. Money is in kopecks.
WITH terms AS MATERIALIZED (
    SELECT *
    FROM jsonb_to_recordset(%(terms)s::jsonb) AS terms (
        day date, series_id integer, asset text, vat_percent numeric, maker_ids integer[],
        minimum bigint, fee numeric, maker_fee numeric)
), side AS (
    SELECT account.member_id, side.account_id, terms.asset, terms.vat_percent, trade.quantity,
           side.is_maker AND account.member_id = ANY (terms.maker_ids) AS as_maker,
           greatest(terms.minimum, (trade.quantity * terms.fee)::bigint) AS full_fee,
           greatest(terms.minimum, (trade.quantity * terms.maker_fee)::bigint) AS maker_fee
    FROM trades_trade AS trade
    JOIN terms ON terms.day = trade.date AND terms.series_id = trade.series_id
    CROSS JOIN LATERAL (VALUES (buyer_id, buyer_is_maker), (seller_id, seller_is_maker)) AS side (account_id, is_maker)
    JOIN members_account AS account ON account.id = side.account_id
    WHERE trade.date BETWEEN %(first_day)s AND %(last_day)s
      AND NOT EXISTS (SELECT FROM trades_cancellation WHERE trade_id = trade.id)
)
SELECT member_id, account_id, asset, vat_percent, count(*), sum(quantity), sum(full_fee)::bigint,
       count(*) FILTER (WHERE as_maker), sum(CASE WHEN as_maker THEN maker_fee ELSE full_fee END)::bigint
FROM side
GROUP BY member_id, account_id, asset, vat_percent
