"""Live auctions of oil products and plywood, from orders to deals."""
