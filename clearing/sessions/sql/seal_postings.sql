SELECT key, digest FROM ledger_posting WHERE key = ANY (%(posting_keys)s) ORDER BY key
