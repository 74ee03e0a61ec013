"""The second step: what each column holds, and which items, suppliers and periods there are."""
