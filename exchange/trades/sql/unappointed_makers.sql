-- Sides of newly imported trades that are marked as a market maker's, though the member has no appointment.
WITH marked AS (
    SELECT account.member_id, trade.series_id, trade.date, count(*) AS sides, min(trade.file_row) AS first_row
    FROM trades_trade AS trade
    CROSS JOIN unnest(ARRAY[CASE WHEN buyer_is_maker THEN buyer_id END, CASE WHEN seller_is_maker THEN seller_id END])
        AS side (account_id)
    JOIN members_account AS account ON account.id = side.account_id
    WHERE trade.id > %(after_id)s AND (buyer_is_maker OR seller_is_maker)
    GROUP BY account.member_id, trade.series_id, trade.date
)
SELECT member.code, instrument.code, sum(marked.sides)::bigint, min(marked.first_row)
FROM marked
JOIN members_member AS member ON member.id = marked.member_id
JOIN futures_series AS series ON series.id = marked.series_id
JOIN futures_instrument AS instrument ON instrument.id = series.instrument_id
WHERE NOT EXISTS (
    SELECT FROM futures_marketmakerappointment AS appointment
    WHERE appointment.member_id = member.id AND appointment.instrument_id = instrument.id
      AND marked.date BETWEEN appointment.first_day AND coalesce(appointment.last_day, 'infinity')
)
GROUP BY member.code, instrument.code
ORDER BY min(marked.first_row)
