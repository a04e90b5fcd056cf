"""The national standards of signature and hash, for verification only. No secret is handled, so timing is no concern.

Byte strings stand for numbers with the lowest byte first, as in all these standards.
"""
