"""The exact method for several objectives: a search for the front, over proofs for one objective."""
