"""Turning a month's sessions into the invoices of `fees.invoices`."""
