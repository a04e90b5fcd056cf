"""Django's PostgreSQL backend, with a server of its own when there is no `DATABASE_URL`."""
