from exchange.coal.admin import otc, reference, sessions  # noqa: F401 - they register their lists
