from exchange.coal.admin import reference, sessions  # noqa: F401 - they register their lists
