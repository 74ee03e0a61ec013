"""One run: its budget, the task that the algorithm sees, the ledger of what it does, and the checked result."""
