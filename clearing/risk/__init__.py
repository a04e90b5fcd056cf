"""How sure margin is: calibration, backtests, and the file from which members compute it themselves."""
