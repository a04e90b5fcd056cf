"""Participants' deposits in the commodity markets, and the shares of them that orders and deals hold."""
