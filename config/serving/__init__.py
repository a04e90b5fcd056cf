"""`troy serve`: the web server, the worker and beat, and their broker."""
