"""Working calendars of Belarus, Kazakhstan and London."""
