"""The bank's statements: read, matched to accounts, booked as cash, and reconciled with the ledger."""
