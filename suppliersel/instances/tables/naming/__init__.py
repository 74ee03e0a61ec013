"""The second stage: what each column holds, and which items, suppliers and periods there are."""
