SELECT id, reference, series_id, source_id, target_id, lots, price
FROM clearing_transfer
WHERE after_id = %(previous_id)s AND id <= %(last_transfer_id)s
ORDER BY id
