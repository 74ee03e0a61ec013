"""The third step: from cells to the numbers of each field."""
