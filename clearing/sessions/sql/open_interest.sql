-- By series: lots held long, and the net of all positions, which must be zero.
SELECT series_id, coalesce(sum(closing_lots) FILTER (WHERE closing_lots > 0), 0)::bigint, sum(closing_lots)::bigint
FROM clearing_position
WHERE session_id = %(session_id)s
GROUP BY series_id
