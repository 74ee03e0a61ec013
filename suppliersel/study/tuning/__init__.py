"""Searching the parameters of an algorithm."""
