"""What every app's `api.py` is built from. `config/api` lists the routes."""
