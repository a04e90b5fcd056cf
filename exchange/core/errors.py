class Refused(Exception):
    """A request that Troy will not carry out. The message is for the user: place, cause and way out."""
