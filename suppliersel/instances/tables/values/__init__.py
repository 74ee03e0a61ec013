"""The third stage: from cells to the numbers of each field."""
