-- Cash belongs to the first session on or after its date that has not yet run. So a session takes what is
-- dated since the previous one, and what arrived after that one with an earlier date.
INSERT INTO clearing_clearedcash (session_id, movement_id)
SELECT %(session_id)s, movement.id
FROM cash_cashmovement AS movement
WHERE movement.date <= %(day)s
  AND (movement.date > %(previous_day)s OR movement.id > %(previous_last_cash_id)s)
  AND NOT EXISTS (SELECT FROM cash_cashmovement WHERE replaces_id = movement.id)
