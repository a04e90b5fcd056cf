SELECT key, digest FROM ledger_posting WHERE key = ANY (ARRAY(SELECT json_array_elements_text(%(keys)s::json)))
