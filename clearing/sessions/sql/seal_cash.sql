SELECT movement.id, movement.reference, to_char(movement.date, 'YYYY-MM-DD'), movement.account_id, movement.amount
FROM clearing_clearedcash AS taken JOIN cash_cashmovement AS movement ON movement.id = taken.movement_id
WHERE taken.session_id = %(session_id)s
ORDER BY movement.id
