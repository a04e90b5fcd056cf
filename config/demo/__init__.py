"""`troy demo`: a made-up exchange, generated for today and loaded through Troy's own imports and sessions."""
