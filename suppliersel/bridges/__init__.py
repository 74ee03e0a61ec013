"""pymoo, both ways."""
