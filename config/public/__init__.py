"""Pages that need no sign-in. They never name a participant."""
