-- Postings that no cash movement and no session accounts for.
SELECT key FROM ledger_posting
EXCEPT SELECT concat(prefix, key, ':', revision) FROM cash_cashmovement, unnest(ARRAY['cash:', 'reversal:cash:']) AS prefix
EXCEPT SELECT unnest(%(session_keys)s::text[])
ORDER BY key
LIMIT 1
