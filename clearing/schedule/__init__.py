"""The day that runs by itself, and the runs that staff ask for."""
