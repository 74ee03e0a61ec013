"""Proofs for the paper's model, and for models that `Model.netted` rewrites as it. `general` handles the others."""
