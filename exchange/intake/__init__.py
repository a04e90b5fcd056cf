"""The one file reader, and the all-or-nothing import that every kind of file goes through."""
