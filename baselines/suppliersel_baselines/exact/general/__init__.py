"""Proofs for the general model: lot sizes, discounts, a backlog or terms. `paper` handles the paper's model."""
