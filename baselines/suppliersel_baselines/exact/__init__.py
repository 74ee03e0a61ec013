"""The exact reference: MILPs of the one model, and what it takes to trust their solvers."""
