-- The inner query finds the sequence once, and not for each id.
SELECT array_agg(nextval((SELECT pg_get_serial_sequence('ledger_posting', 'id')::regclass))) FROM generate_series(1, %(count)s)
