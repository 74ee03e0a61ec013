"""Proofs for models with lot sizes, discounts, a backlog or terms. `paper` has the same jobs for the paper's model."""
