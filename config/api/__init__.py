"""The API's routes and its reference. Each app has its views in `api.py`."""
