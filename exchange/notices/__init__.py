"""Mail, kept in the database until it is sent."""
