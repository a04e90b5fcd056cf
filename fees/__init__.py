from exchange.released import keep_importable

keep_importable()
