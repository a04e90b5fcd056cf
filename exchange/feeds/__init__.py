"""Rates from the National Bank and fixings from the LBMA."""
