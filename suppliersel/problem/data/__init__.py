"""What the user gives: an instance, with its fields, rules, price breaks and names."""
