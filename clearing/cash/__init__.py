"""Money that the bank has received for, or paid out from, a member's account."""
