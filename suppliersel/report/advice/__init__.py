"""Warnings and hints about a result."""
