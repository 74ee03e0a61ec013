"""What to run, where to run it, and the store that keeps the results."""
