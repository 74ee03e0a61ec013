"""The problem, defined once: instance and rules, the model they compile to, and its views."""
