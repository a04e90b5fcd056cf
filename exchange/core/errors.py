class Refused(Exception):
    """A request that Troy will not carry out. The message is for the user: place, cause and way out."""


class NotFound(Refused):
    """It does not exist, or it is another member's: the message never tells which."""


class Conflict(Refused):
    """The same key is already stored with other content."""
