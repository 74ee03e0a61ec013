"""Proofs for the paper's model, and for those that can be netted into it. `general` has the same jobs for any other."""
