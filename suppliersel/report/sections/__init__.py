"""What a report says: its sentences and tables, in no particular format."""
