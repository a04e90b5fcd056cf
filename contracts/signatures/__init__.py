"""Detached CMS signatures, and whom the exchange trusts to make them."""
