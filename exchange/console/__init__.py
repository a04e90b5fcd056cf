"""What every app's `admin.py` is built from. The templates are in `config/console`."""
