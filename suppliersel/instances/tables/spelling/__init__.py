"""How people write headings, numbers, currencies and dates."""
