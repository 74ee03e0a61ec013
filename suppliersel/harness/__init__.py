"""One run: its budget, ledger, task, search space and verdict."""
